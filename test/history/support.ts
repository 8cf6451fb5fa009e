import { expect, vi } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import type { Chain } from '../../src/demo/chain.js';
import type { GatewayOptions } from '../../src/gateway.js';
import { startGateway } from '../support/gateway.js';
import { startNode } from '../support/node.js';
import { scratchFolder } from '../support/process.js';
import { smallChain, TOKEN, tick } from '../support/world.js';

export const KEY = 5n;
export const HISTORY = '{ fromBlock toBlock hasMore valueBefore changes { block { number } previous value } }';

export function eventually<T>(check: () => T | Promise<T>): Promise<T> {
  return vi.waitFor(check, { timeout: 50_000, interval: 10 });
}

export function write(chain: Chain, value: bigint, key = KEY) {
  return chain.mine({ storage: [[TOKEN, key, value]] });
}

/** Mines up to block `last`. The blocks that `values` names write that to KEY. */
export function mineTo(chain: Chain, last: number, values: Record<number, bigint> = {}) {
  for (let number = chain.head.number + 1; number <= last; number++) {
    if (number in values) write(chain, values[number]);
    else tick(chain);
  }
}

export function change(number: number, previous: bigint | null, value: bigint) {
  return { block: { number }, previous: previous === null ? null : toHex(previous), value: toHex(value) };
}

export function contractQuery(fields: string, at?: number, address = TOKEN) {
  return `{ contract(address: "${toHex(address)}"${at === undefined ? '' : `, at: { number: ${at} }`}) { ${fields} } }`;
}

export function historyQuery(window: string, at?: number) {
  return contractQuery(`slot(key: ${KEY}) { history(${window}) ${HISTORY} }`, at);
}

export async function historyOf(gateway, window: string, at?: number) {
  return (await gateway.data(historyQuery(window, at))).contract.slot.history;
}

export async function readiness(gateway) {
  const response = await gateway.get('/ready');
  return { status: response.status, ...(await response.json()) };
}

/** Waits until the store holds the head of `chain` for every contract. */
export function caughtUp(gateway, chain: Chain) {
  return eventually(async () => {
    const { status, follow } = await readiness(gateway);
    expect(status, JSON.stringify(follow)).toBe(200);
    for (const { lastBlock } of follow.contracts) expect(lastBlock).toBe(chain.head.number);
    return follow;
  });
}

/** A gateway that follows TOKEN, once it is ready. */
export async function startFollowing(node, options: GatewayOptions = {}) {
  const store = options.store ?? scratchFolder();
  const gateway = await startGateway({ rpc: [node.url], follow: [TOKEN], ...options, store });
  await caughtUp(gateway, node.simulated.chain);
  return { ...gateway, store };
}

export const VALUE = `slot(key: ${KEY}) { value }`;

/** Follows TOKEN from block 1, where KEY is 10. It becomes 20 at block 10 and 30 at block 25. */
export async function following(profile = 'juno-new', options = {}) {
  const chain = smallChain();
  write(chain, 10n);
  const node = await startNode(chain, profile as never);
  const gateway = await startFollowing(node, options);
  mineTo(chain, 30, { 10: 20n, 25: 30n });
  await caughtUp(gateway, chain);
  return { chain, node, gateway };
}

export async function valueAt(gateway, at: number) {
  return Number((await gateway.data(contractQuery(VALUE, at))).contract.slot.value);
}
