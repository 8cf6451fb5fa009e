// Every recorded `starknet_call`, straight against the machines.
import { expect, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { loadHasher } from '../../src/hash/index.js';
import { verifyClass } from '../../src/verify/class/index.js';
import { Budget, loadClass, startCall } from '../../src/vm/index.js';
import { describeWithVectors, vector, zippedVector } from '../support/vectors.js';

const WORLDS = {
  'probe-integers': 254,
  'probe-values': 245,
  types: 97,
  'fee-tokens': 130,
  'openzeppelin-tokens': 129,
  accounts: 54,
  'starknet-id': 105,
  amm: 33,
  dojo: 35,
  bridge: 48,
  syscalls: 141,
  'syscalls-0.13.5': 46,
  'syscalls-0.13.3': 46,
  blockifier: 157,
  'old-sierra': 42,
  'cairo0-mainnet': 109,
  'probe-cairo0': 89,
};

const hasher = await loadHasher();
const programs = new Map();

async function open(name: string) {
  const world = vector(`calls/${name}`);
  for (const { hash, file } of world.classes) {
    if (programs.has(BigInt(hash))) continue;
    const raw = zippedVector(`calls/${file}`);
    programs.set(BigInt(hash), loadClass(await (await verifyClass(hasher, BigInt(hash), raw)).code()));
  }
  const declared = new Set(world.classes.map(({ hash }) => BigInt(hash)));
  const contracts = new Map();
  for (const { address, classHash, storage } of world.contracts) {
    const slots = new Map(Object.entries<string>(storage).map(([key, value]) => [BigInt(key), BigInt(value)]));
    contracts.set(BigInt(address), { classHash: BigInt(classHash), slots });
  }
  const state = {
    storage: (address, key) => contracts.get(address)?.slots.get(key) ?? 0n,
    classHashAt: (address) => contracts.get(address)?.classHash ?? 0n,
    program: (hash) => (declared.has(hash) ? programs.get(hash) : undefined),
    isDeclared: (hash) => declared.has(hash),
  };
  const block = { ...world.block, sequencer: BigInt(world.block.sequencer), chainId: BigInt(world.block.chainId) };
  return { calls: world.calls, state, block };
}

/** In the form of a recorded answer, with only an error's code. */
function answer(end, hasPanic: boolean) {
  if (end.status === 'returned') return { result: end.result.map(toHex) };
  if (end.status === 'stopped') return { lacks: end.missing.type };
  const { code, reason, data, message } = end.error;
  const codes = { CONTRACT_NOT_FOUND: 20, CALL_REVERTED: reason ? 21 : 40 };
  return { error: codes[code] ?? message, ...(hasPanic && { panic: data?.map(toHex) }) };
}

function recorded({ result, error, panic }) {
  if (result) return { result };
  // No proof can show that a class which the node does not serve is not a declared Cairo 0 class.
  const undeclared = /Class with hash (0x[0-9a-f]+) is not declared/.exec(JSON.stringify(error))?.[1];
  if (undeclared && BigInt(undeclared) !== 0n) return { lacks: 'class' };
  return { error: error.code, ...(panic && { panic }) };
}

describeWithVectors('recorded calls', () => {
  test.each(Object.entries(WORLDS))('%s: %i calls end as they did on a node', async (name, count) => {
    const { calls, state, block } = await open(name);
    expect(calls).toHaveLength(count);
    for (const { name, contract_address, entry_point_selector, calldata, expected } of calls) {
      const call = {
        address: BigInt(contract_address),
        selector: BigInt(entry_point_selector),
        calldata: calldata.map(BigInt),
      };
      const start = () => startCall({ hasher, block, state, budget: new Budget() }, call);
      expect.soft(answer(start().advance(), !!expected.panic), name).toEqual(recorded(expected));

      // A pause may fall anywhere.
      const paused = start();
      let end = paused.advance(7);
      while (!end) end = paused.advance(7);
      expect.soft(answer(end, !!expected.panic), `${name}, in slices`).toEqual(recorded(expected));
    }
  });
});
