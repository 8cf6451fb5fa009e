import { GatewayError } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import { type BundleTrust, type VerifiedBundle, verifyBundle } from '../verify/index.js';
import { readBundles } from './bundle-file.js';

export async function verify(file: string, trust: BundleTrust): Promise<void> {
  if (Object.keys(trust).length === 0) {
    throw new GatewayError(
      'BAD_USER_INPUT',
      'Pass --block-hash, from a source that you trust: a bundle cannot vouch for its own block.',
    );
  }
  // Nothing is printed until all of the file is proven.
  const verified = await Promise.all((await readBundles(file)).map((bundle) => verifyBundle(bundle, trust)));
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    // The reader has had enough, as `head` does.
    if (error.code !== 'EPIPE') throw error;
  });
  process.stdout.write(`${verified.flatMap(describe).join('\n')}\n`);
}

function describe(bundle: VerifiedBundle): string[] {
  const { block, request } = bundle;
  const contract = (address: Felt): string => {
    const state = bundle.contract(address);
    const holds =
      state &&
      `class hash ${toHex(state.classHash)}, nonce ${toHex(state.nonce)}, storage root ${toHex(state.storageRoot)}`;
    return `contract ${toHex(address)}: ${holds ?? 'not deployed'}`;
  };
  const slot = (address: Felt, key: Felt): string => {
    const value = bundle.slot(address, key);
    return `  slot ${toHex(key)} = ${toHex(value)}${value === 0n ? ' (proven absent)' : ''}`;
  };
  const classLeaf = (hash: Felt): string => {
    const leaf = bundle.classLeaf(hash);
    return `class ${toHex(hash)}: ${leaf === 0n ? 'not in the classes trie' : `leaf ${toHex(leaf)}`}`;
  };
  const withSlots = new Set(request.storage.map(({ address }) => toHex(address)));
  return [
    `Proven ${block ? `at block ${block.number} (${toHex(block.hash)}), ` : ''}under state root ${toHex(bundle.stateRoot)}`,
    ...request.contracts.filter((address) => !withSlots.has(toHex(address))).map(contract),
    ...request.storage.flatMap(({ address, keys }) => [contract(address), ...keys.map((key) => slot(address, key))]),
    ...request.classes.map(classLeaf),
  ];
}
