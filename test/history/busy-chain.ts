import { expect } from 'vitest';
import { ascending, toHex } from '../../src/core/felt.js';
import type { Chain } from '../../src/demo/chain.js';
import type { Random } from '../../src/demo/random.js';
import { scattered, smallChain, TOKEN } from '../support/world.js';
import { change, contractQuery, HISTORY, KEY } from './support.js';

/** TOKEN with `slots` more slots. Each later block sets KEY to its own number, so a missing block shows. */
export function busyChain(slots: number, random: Random) {
  const chain = smallChain();
  const keys = scattered(slots);
  chain.mine({ storage: [KEY, ...keys].map((key) => [TOKEN, key, 1n]) });
  const mine = (writes = 20) => {
    const others = Array.from({ length: writes }, () => [TOKEN, keys[random(slots)], BigInt(random(4))] as const);
    chain.mine({ storage: [[TOKEN, KEY, BigInt(chain.head.number + 1)], ...others] });
  };
  return { chain, mine, keys: [1n, 2n, KEY, ...keys].sort(ascending) };
}

/** A query about block `at` that only a store holding every block since `first` can answer, and its right answer. */
export function probe(chain: Chain, keys: bigint[], first: number, at: number) {
  const fields = `storage(first: 30) { nodes { key value } }
    slots(keys: ${JSON.stringify(keys.slice(-30).map(toHex))}) { value }
    slot(key: ${KEY}) { history(fromBlock: ${first + 1}, first: 1000) ${HISTORY} }`;
  const slots = keys.map((key) => ({ key: toHex(key), value: toHex(chain.storageAt(TOKEN, key, at)) }));
  const heights = Array.from({ length: at - first }, (_, index) => first + 1 + index);
  const history = {
    fromBlock: first + 1,
    toBlock: at,
    hasMore: false,
    valueBefore: toHex(BigInt(first)),
    changes: heights.map((height) => change(height, BigInt(height - 1), BigInt(height))),
  };
  return {
    query: contractQuery(fields, at),
    contract: {
      storage: { nodes: slots.filter(({ value }) => value !== '0x0').slice(0, 30) },
      slots: slots.slice(-30).map(({ value }) => ({ value })),
      slot: { history },
    },
  };
}

export async function expectEveryBlock(gateway, chain: Chain, keys: bigint[], first: number) {
  for (let at = first + 1; at <= chain.head.number; at++) {
    const { query, contract } = probe(chain, keys, first, at);
    expect(await gateway.data(query), `block ${at}`).toEqual({ contract });
  }
}
