import { NETWORKS } from '../client/settings.js';
import { FLAGS } from '../config/flags.js';
import { GatewayError } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import { type BundleTrust, type VerifiedBundle, verifyBundle } from '../verify/index.js';
import { MAX_LISTED, readBundles } from './bundle-file.js';
import { print } from './output.js';

export async function verify(file: string, { network, ...given }: BundleTrust & { network?: string }): Promise<void> {
  const pinned = network === undefined ? undefined : FLAGS.network.read(network, '--network');
  // A block that the user names needs no signature, and its bundle may have none.
  const trust = Object.keys(given).length > 0 ? given : pinned && { sequencerKey: NETWORKS[pinned].sequencerKey };
  if (!trust) {
    throw new GatewayError(
      'BAD_USER_INPUT',
      "Pass --block-hash, from a source that you trust, or --network to trust the sequencer's signature: a bundle cannot vouch for its own block.",
    );
  }
  const { bundles, unchecked } = await readBundles(file);
  // Nothing is printed until all of the file is proven.
  const proven: string[] = [];
  for (const bundle of bundles) proven.push(`${describe(await verifyBundle(bundle, trust)).join('\n')}\n`);
  await print(proven.join(''));
  if (unchecked.size === 0) return;
  const paths = [...unchecked].map((path, index) => `  ${index < MAX_LISTED ? path : 'and more'}\n`);
  process.stderr.write(
    `Only the values above are proven. These fields are outside the bundle, and were NOT checked:\n${paths.join('')}`,
  );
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
