import { toHex } from '../../src/core/felt.js';
import { Chain, type ChainOptions } from '../../src/demo/chain.js';
import { loadHasher } from '../../src/hash/index.js';

export const hasher = await loadHasher();

export const CLASS = 0xc1a55n;
export const TOKEN = 0x70c3n;
export const ACCOUNT = 0xacc7n;

/** Keys that lie scattered as real ones do, and are the same in every run. */
export function scattered(count: number, seed = 0n): bigint[] {
  const pairs = Array.from({ length: count }, (_, index) => [seed, BigInt(index)] as const);
  return hasher.poseidonBatch(pairs).map((hash) => BigInt.asUintN(251, hash));
}

/** Block 0 declares CLASS and deploys TOKEN, whose slots 1 and 2 hold 10 and 20, and ACCOUNT, with nonce 3. */
export function smallChain(options?: ChainOptions) {
  const chain = new Chain(hasher, options);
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
