// Contracts for tests of calls, and a way to put them on a chain.
import { shortString } from '../../src/core/felt.js';
import type { Chain } from '../../src/demo/chain.js';
import { compiledClassHash, sierraClassHash } from '../../src/demo/class-hash.js';
import type { Code } from '../../src/demo/programs/code.js';
import { ADDRESS, buildContract, type Contract, FELT, SPAN, U8, U256 } from '../../src/demo/programs/contract.js';
import { erc20 } from '../../src/demo/programs/tokens.js';
import { ADDRESS_BOUND, snKeccak } from '../../src/demo/storage.js';
import { hasher } from './world.js';

/** Runs `step` on a value `count` times, with the count that is left, and gives the last value. */
function repeat(code: Code, count, start, step) {
  code.loop([count, code.felt(start)], ([left, value], again) =>
    code.ifZero(
      left,
      () => code.give(value),
      () => again(code.subtract(left, 1n), step(value, left)),
    ),
  );
}

const forwarding = { address: FELT, selector: FELT, calldata: SPAN };

/** Keys are raw slots. A SPAN is its length, which is not checked, and then its felts. */
export const PROBE: Contract = {
  read: { inputs: { key: FELT }, output: FELT, run: (code, key) => code.give(code.read(key)) },
  /** 1 + 2 + … + count. */
  sum: { inputs: { count: FELT }, output: FELT, run: (code, count) => repeat(code, count, 0n, code.add) },
  /** The sum of the slots `count` down to 1, whose keys do not depend on any value. */
  sum_slots: {
    inputs: { count: FELT },
    output: FELT,
    run: (code, count) => repeat(code, count, 0n, (sum, key) => code.add(sum, code.read(key))),
  },
  /** Takes each value for the next key, `count` times. */
  follow: {
    inputs: { key: FELT, count: FELT },
    output: FELT,
    run: (code, key, count) => repeat(code, count, key, (at) => code.read(at)),
  },
  /** Reads slots 1, 2, 3 … until one is not 0, and gives its key. Guessing 0 makes it run away. */
  search: {
    output: FELT,
    run: (code) =>
      code.loop([code.felt(1n)], ([key], again) =>
        code.ifZero(
          code.read(key),
          () => again(code.add(key, 1n)),
          () => code.give(key),
        ),
      ),
  },
  spin: { run: (code) => code.loop([], (_, again) => again()) },
  /** Appends to an array without end. */
  allocate: {
    run: (code) =>
      code.loop([code.array([]), code.felt(2n ** 200n)], ([list, item], again) =>
        again(code.array([item], list), code.add(item, 1n)),
      ),
  },
  revert: { run: (code) => code.panic('Not today') },
  write_and_revert: {
    inputs: { key: FELT, value: FELT },
    writes: true,
    run(code, key, value) {
      code.write(key, value);
      code.panic('Not today');
    },
  },
  write: {
    inputs: { key: FELT, value: FELT },
    writes: true,
    run(code, key, value) {
      code.write(key, value);
      code.give();
    },
  },
  chain_id: { output: FELT, run: (code) => code.give(code.info().chainId) },
  caller: { output: FELT, run: (code) => code.give(code.info().caller) },
  /** The number, the time and the sequencer. */
  block: {
    run(code) {
      const { blockNumber, timestamp, sequencer } = code.info();
      code.give(blockNumber, timestamp, sequencer);
    },
  },
  forward: {
    inputs: forwarding,
    run: (code, ...[to, selector, data]) => code.returnSpan(code.call(to, selector, data)),
  },
  library: {
    inputs: { class_hash: FELT, selector: FELT, calldata: SPAN },
    run: (code, hash, selector, data) => code.returnSpan(code.libraryCall(hash, selector, data)),
  },
  /** Makes a call, and gives whether it failed and then this contract's slot `key`. */
  try_then_read: {
    inputs: { key: FELT, ...forwarding },
    run(code, key, to, selector, data) {
      code.call(to, selector, data, () => code.give(1n, code.read(key)));
      code.give(0n, code.read(key));
    },
  },
};

const constant = (output: string, ...felts: bigint[]) => ({ output, run: (code) => code.give(...felts) });

/** A balance is `shares[owner]` times `rate`, and the supply `total_shares` times `rate`. Each is one felt. */
export const REBASING_TOKEN: Contract = {
  name: constant(FELT, shortString('Rebasing')),
  symbol: constant(FELT, shortString('REB')),
  decimals: constant(U8, 18n),
  total_supply: { output: U256, run: (code) => giveAtRate(code, code.slot('total_shares')) },
  balance_of: {
    inputs: { account: ADDRESS },
    output: U256,
    run: (code, account) => giveAtRate(code, code.slot('shares', account)),
  },
};

function giveAtRate(code: Code, slot) {
  code.give(code.multiply(code.read(slot), code.read(code.slot('rate'))), 0n);
}

/** StarkGate's variables, with short strings, and 18 decimals whatever `ERC20_decimals` holds. */
export const CAMEL_TOKEN: Contract = camelCased(
  erc20(
    {
      name: 'ERC20_name',
      symbol: 'ERC20_symbol',
      decimals: 18n,
      supply: 'ERC20_total_supply',
      balances: 'ERC20_balances',
      allowances: 'ERC20_allowances',
    },
    FELT,
  ),
);

export function camelCased(contract: Contract): Contract {
  const camel = (name: string) => name.replace(/_(.)/g, (_, letter) => letter.toUpperCase());
  return Object.fromEntries(Object.entries(contract).map(([name, item]) => [camel(name), item]));
}

/** The slot of a variable, or of an entry in a map. */
export function slotOf(variable: string, ...keys: bigint[]) {
  return keys.reduce((state, key) => hasher.pedersen(state, key), snKeccak(variable)) % ADDRESS_BOUND;
}

const classes = new WeakMap();

export function classOf(contract: Contract) {
  if (!classes.has(contract)) {
    const built = buildContract(contract);
    classes.set(contract, { ...built, classHash: sierraClassHash(hasher, built.sierra) });
  }
  return classes.get(contract);
}

/** Mines a block that declares the contract's class and deploys it at each address, with that storage. */
export function deploy(chain: Chain, contract: Contract, addresses: bigint[], storage: [bigint, bigint][] = []) {
  const { sierra, casm, classHash } = classOf(contract);
  chain.addClass(classHash, sierra, casm);
  chain.mine({
    declare: [[classHash, compiledClassHash(casm)]],
    deploy: addresses.map((address) => [address, classHash]),
    storage: addresses.flatMap((address) => storage.map(([key, value]) => [address, key, value])),
  });
  return classHash as bigint;
}
