// Each operation is a selection on a block, and a check of its answer against the state of the block that it names.
import { expect } from 'vitest';
import { verifyBundle as verifyCalls } from '../../src/client/index.js';
import { toHex } from '../../src/core/felt.js';
import type { Block } from '../../src/demo/chain.js';
import type { Random } from '../../src/demo/random.js';
import { contractAt, slotAt } from '../../src/demo/state.js';
import { verifyBundle } from '../../src/verify/index.js';
import { CLASS } from '../support/world.js';
import { CONTRACTS, KEYS, LINKED, LINKS, OWNERS, pick, REBASING, TOKEN, TOKEN_SLOTS, type World } from './world.js';

interface Subject {
  world: World;
  random: Random;
  address: bigint;
  key: bigint;
  /** A few blocks before the one that is read. */
  earlier: number;
}

export const valueAt = (block: Block, address: bigint, key: bigint) => toHex(slotAt(block.state, address, key));

const followed = (block: Block, key: bigint, count: number) =>
  count === 0 ? key : followed(block, slotAt(block.state, LINKED, key), count - 1);

/** As the token's class at that block computes them. */
function balancesAt({ state }: Block) {
  const slot = (key: bigint) => slotAt(state, TOKEN, key);
  const { rate, shares, balances } = TOKEN_SLOTS;
  return contractAt(state, TOKEN).classHash === REBASING
    ? shares.map((key) => slot(key) * slot(rate))
    : balances.map(slot);
}

const TRANSACTION = 'hash calldata signature receipt { revertReason events { address keys data } }';

const servedEvent = ({ from_address, keys, data }) => ({ address: from_address, keys, data });

function served({ transaction: { calldata, signature }, receipt }) {
  const { transaction_hash, revert_reason = null, events } = receipt;
  return {
    hash: transaction_hash,
    calldata,
    signature,
    receipt: { revertReason: revert_reason, events: events.map(servedEvent) },
  };
}

/** The events of one contract in one block. */
export function eventsOf(block: Block, address: bigint) {
  return block.transactions
    .flatMap(({ receipt }) => receipt.events.map(servedEvent))
    .filter((event) => event.address === toHex(address));
}

/** Root fields, which find their blocks from the head. `check` is given that head. */
export const ROOT_OPERATIONS: typeof OPERATIONS = {
  transaction({ world, earlier }) {
    const { receipt } = world.chain.blocks.findLast(
      ({ number, transactions }) => number <= earlier + 8 && transactions.length > 0,
    ).transactions[0];
    return {
      read: `transaction(hash: "${receipt.transaction_hash}") { index block { hash number } ${TRANSACTION} }`,
      check({ index, block: { hash, number }, ...transaction }, head) {
        const block = world.blocks.get(BigInt(hash));
        if (number <= head.number) expect(block).toBe(world.ancestor(head, number));
        expect([transaction.hash, transaction]).toEqual([receipt.transaction_hash, served(block.transactions[index])]);
      },
    };
  },
  events: ({ world, address, earlier }) => ({
    read: `events(addresses: ["${address}"], fromBlock: ${earlier}) { checkedToBlock nodes { address keys data } }`,
    check({ checkedToBlock, nodes }, head) {
      const blocks = Array.from({ length: checkedToBlock - earlier + 1 }, (_, index) =>
        world.ancestor(head, earlier + index),
      );
      expect(nodes).toEqual(blocks.flatMap((block) => eventsOf(block, address)));
    },
  }),
};

/** `check` is given the field `read` whenever that is not null. */
export const OPERATIONS: Record<string, (subject: Subject) => { read: string; check(found, block: Block): unknown }> = {
  slot: ({ address, key }) => ({
    read: `slots(storage: [{ address: "${address}", keys: ["${key}"] }]) { value }`,
    check: ([slot], block) => slot && expect(slot.value).toBe(valueAt(block, address, key)),
  }),
  wallet: ({ random }) => {
    const keys = [pick(random, KEYS), pick(random, KEYS), BigInt(random(1e9))];
    return {
      read: `contracts(addresses: ${JSON.stringify(CONTRACTS.map(toHex))}) { slots(keys: ${JSON.stringify(keys.map(toHex))}) { value } }`,
      check(contracts, block) {
        for (const [index, { slots }] of contracts.entries()) {
          if (slots) expect(slots).toEqual(keys.map((key) => ({ value: valueAt(block, CONTRACTS[index], key) })));
        }
      },
    };
  },
  /** A returning page: its keys are always the same, so they are warm whenever any are. */
  returning: () => ({
    read: `contract(address: "${CONTRACTS[1]}") { evidence nonce slots(keys: ${JSON.stringify(KEYS.map(toHex))}) { value } }`,
    check({ nonce, slots }, block) {
      if (nonce) expect(nonce).toBe(toHex(contractAt(block.state, CONTRACTS[1]).nonce));
      if (slots) expect(slots).toEqual(KEYS.map((key) => ({ value: valueAt(block, CONTRACTS[1], key) })));
    },
  }),
  token: () => ({
    read: `contract(address: "${TOKEN}") { evidence erc20 { balances(owners: ${JSON.stringify(OWNERS.map(toHex))}) { amount } } }`,
    check({ erc20 }, block) {
      if (erc20?.balances) expect(erc20.balances.map(({ amount }) => BigInt(amount))).toEqual(balancesAt(block));
    },
  }),
  contract: ({ address }) => ({
    read: `contract(address: "${address}") { deployed nonce class { hash proof { included } } }`,
    check({ deployed, nonce, class: itsClass }, block) {
      expect([deployed, nonce]).toEqual([true, toHex(contractAt(block.state, address).nonce)]);
      expect(itsClass.hash).toBe(toHex(CLASS));
      if (itsClass.proof) expect(itsClass.proof.included).toBe(true);
    },
  }),
  page: ({ address, key }) => ({
    read: `contract(address: "${address}") { storage(from: "${key}", first: 8) { nodes { key value } pageInfo { hasNextPage } } }`,
    check({ storage }, block) {
      if (!storage) return;
      const slots = KEYS.filter((other) => other >= key)
        .map((other) => ({ key: toHex(other), value: valueAt(block, address, other) }))
        .filter(({ value }) => value !== '0x0');
      const { length } = storage.nodes;
      expect(storage).toEqual({ nodes: slots.slice(0, length), pageInfo: { hasNextPage: slots.length > length } });
    },
  }),
  diff: ({ world, address, earlier }) => {
    const since = world.chain.block(earlier);
    return {
      read: `contract(address: "${address}") { storageDiff(since: { hash: "${since.hash}" }) { nodes { key before after } pageInfo { hasNextPage } } }`,
      check({ storageDiff }, block) {
        if (!storageDiff) return;
        const changes = KEYS.map((key) => ({
          key: toHex(key),
          before: valueAt(since, address, key),
          after: valueAt(block, address, key),
        })).filter(({ before, after }) => before !== after);
        const { length } = storageDiff.nodes;
        expect(storageDiff).toEqual({
          nodes: changes.slice(0, length),
          pageInfo: { hasNextPage: changes.length > length },
        });
      },
    };
  },
  history: ({ world, address, key, earlier }) => ({
    read: `contract(address: "${address}") { slot(key: "${key}") { history(fromBlock: ${earlier}) { toBlock valueBefore changes { block { number } previous value } } } }`,
    check({ slot: { history } }, block) {
      if (!history) return;
      const at = (number: number) => valueAt(world.ancestor(block, number), address, key);
      expect([null, at(earlier - 1)]).toContain(history.valueBefore);
      for (const { block, previous, value } of history.changes) {
        expect([previous ?? at(block.number - 1), value]).toEqual([at(block.number - 1), at(block.number)]);
      }
      for (let number = earlier; number <= history.toBlock; number++) {
        if (at(number) !== at(number - 1)) expect(history.changes.map(({ block }) => block.number)).toContain(number);
      }
    },
  }),
  transactions: () => ({
    read: `transactions { nodes { ${TRANSACTION} } }`,
    check: ({ nodes }, block) => expect(nodes).toEqual(block.transactions.map(served)),
  }),
  call({ random }) {
    const [key, count] = [BigInt(random(LINKS)), 1 + random(3)];
    return {
      read: `contract(address: "${LINKED}") { evidence
        follow: call(function: "follow", args: [${key}, ${count}]) { result }
        block: call(function: "block") { result } }`,
      check({ follow, block: seen }, block) {
        if (follow) expect(follow.result).toEqual([toHex(followed(block, key, count))]);
        if (seen) expect(seen.result.slice(0, 2).map(Number)).toEqual([block.number, block.timestamp]);
      },
    };
  },
  callBundle({ random }) {
    const key = BigInt(random(LINKS));
    return {
      read: `callBundle(calls: [{ address: "${LINKED}", function: "follow", calldata: [${key}, 2] }])`,
      async check(bundle, block) {
        const { calls } = await verifyCalls(bundle, { blockHash: block.hash });
        expect(calls.map(({ result }) => result)).toEqual([[followed(block, key, 2)]]);
      },
    };
  },
  bundle: ({ address, key }) => ({
    read: `bundle(storage: [{ address: "${address}", keys: ["${key}"] }])`,
    async check(bundle, block) {
      const state = await verifyBundle(bundle, { blockHash: block.hash });
      expect(toHex(state.slot(address, key))).toBe(valueAt(block, address, key));
    },
  }),
};
