import { shortString, toHex } from '../../src/core/felt.js';
import { Chain, type ChainOptions } from '../../src/demo/chain.js';
import { contractAt, slotAt } from '../../src/demo/state.js';
import { snKeccak } from '../../src/demo/storage.js';
import { callTo, invoke, l1Handler } from '../../src/demo/transactions.js';
import { loadHasher } from '../../src/hash/index.js';
import { memoisedHasher } from './memoised-hasher.js';

export const hasher = await loadHasher();

let worldHasher = hasher;

/** Off by default, since it would change what the benchmarks and the memory checks measure. */
export function memoiseWorldHashes() {
  if (worldHasher === hasher) worldHasher = memoisedHasher(hasher);
}

export const CLASS = 0xc1a55n;
export const TOKEN = 0x70c3n;
export const ACCOUNT = 0xacc7n;

export const MOVED = snKeccak('Moved');

/** The options of a chain that hashes as Katana 1.8 does. */
export const KATANA: ChainOptions = { version: '0.14.0', alwaysCombineRoots: true, katanaHashes: true };

/** Keys that lie scattered as real ones do, and are the same in every run. */
export function scattered(count: number, seed = 0n): bigint[] {
  const pairs = Array.from({ length: count }, (_, index) => [seed, BigInt(index)] as const);
  return worldHasher.poseidonBatch(pairs).map((hash) => BigInt.asUintN(251, hash));
}

/** Block 0 declares CLASS and deploys TOKEN, whose slots 1 and 2 hold 10 and 20, and ACCOUNT, with nonce 3. */
export function smallChain(options?: ChainOptions, chainHasher = worldHasher) {
  const chain = new Chain(chainHasher, options);
  chain.mine({
    declare: [[CLASS, 0xca5n]],
    deploy: [
      [TOKEN, CLASS],
      [ACCOUNT, CLASS],
    ],
    storage: [
      [TOKEN, 1n, 10n],
      [TOKEN, 2n, 20n],
      [ACCOUNT, 1n, 0x5161n],
    ],
    nonces: [[ACCOUNT, 3n]],
  });
  return chain;
}

/**
 * A small chain, and the step after which its blocks are of a Starknet that no verifier knows: one that hashes its
 * `tries` or its `headers` in another way, or `nothing`.
 */
export function upgradingChain() {
  const changing = { ...hasher };
  const chain = smallChain({}, changing);
  function upgrade(changed: 'tries' | 'headers' | 'nothing', version = '0.99.0') {
    chain.version = version;
    if (changed === 'tries') changing.pedersenBatch = hasher.poseidonBatch;
    if (changed !== 'headers') return;
    const [known, unknown] = ['STARKNET_BLOCK_HASH1', 'STARKNET_BLOCK_HASH2'].map(shortString);
    changing.poseidonMany = (items) => hasher.poseidonMany(items[0] === known ? items.with(0, unknown) : items);
  }
  return { chain, upgrade };
}

/**
 * Mines a block of a small chain with three transactions. ACCOUNT adds `amount` to TOKEN's slot 1 and sends a message,
 * ACCOUNT's next transaction reverts, and an L1 handler adds `amount` to slot 2. Each change emits an event from TOKEN
 * with the keys [MOVED, slot] and the data [new value].
 */
export function mineTransactions(chain: Chain, amount = 1n) {
  const state = chain.nextState;
  const { nonce } = contractAt(state, ACCOUNT);
  const [one, two] = [1n, 2n].map((slot) => slotAt(state, TOKEN, slot) + amount);
  const add = callTo(TOKEN, 'add', 1n, amount);
  return chain.mine({
    storage: [
      [TOKEN, 1n, one],
      [TOKEN, 2n, two],
    ],
    nonces: [[ACCOUNT, nonce + 2n]],
    transactions: [
      invoke(ACCOUNT, nonce, [add], { events: [[TOKEN, [MOVED, 1n], [one]]], messages: [[TOKEN, 0xe7n, [amount]]] }),
      invoke(ACCOUNT, nonce + 1n, [add], { revertReason: 'Once a block is enough.\n' }),
      l1Handler(BigInt(chain.head.number), callTo(TOKEN, 'add_from_l1', 0xe7n, 2n, amount), {
        events: [[TOKEN, [MOVED, 2n], [two]]],
      }),
    ],
  });
}

let ticks = 100n;

/** Blocks that change the state root, but not TOKEN. */
export function tick(chain: Chain, blocks = 1) {
  for (let block = 0; block < blocks; block++) chain.mine({ nonces: [[ACCOUNT, ticks++]] });
}

/** Mines `contracts` new contracts of `slots` slots each. Gives them as StorageKeys, and all their values in order. */
export function mineWallet(chain: Chain, contracts: number, slots: number) {
  const wallet = scattered(contracts, 1n).map((address) => ({ address, keys: scattered(slots, address) }));
  const writes = wallet.flatMap(({ address, keys }) => keys.map((key) => [address, key] as const));
  chain.mine({
    deploy: wallet.map(({ address }) => [address, CLASS]),
    storage: writes.map(([address, key], index) => [address, key, BigInt(index + 1)]),
  });
  return {
    storage: wallet.map(({ address, keys }) => ({ address: toHex(address), keys: keys.map(toHex) })),
    values: writes.map((_, index) => ({ value: toHex(BigInt(index + 1)) })),
  };
}
