import type { BundleOptions, CheckedBundle, CheckedCall } from '../client/index.js';
import { checkBundle } from '../client/offline.js';
import { NETWORKS } from '../client/settings.js';
import { FLAGS } from '../config/flags.js';
import { GatewayError } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import { isObject } from '../core/wire.js';
import { loadHasher } from '../hash/load.js';
import { MAX_LISTED, readBundles } from './bundle-file.js';
import { print } from './output.js';

type VerifyOptions = Omit<BundleOptions, 'classes'> & { readonly classes?: string };

export async function verify(
  file: string,
  { network, chainId, classes, maxCallSteps, ...given }: VerifyOptions,
): Promise<void> {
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
  const earlier = classes === undefined ? [] : (await readBundles(classes)).bundles;
  const known = [...earlier, ...bundles].map((bundle) =>
    isObject(bundle) && isObject(bundle.classes) ? bundle.classes : {},
  );
  const options = {
    ...trust,
    network,
    chainId,
    maxCallSteps,
    classes: Object.fromEntries(known.flatMap(Object.entries)),
  };
  const hasher = await loadHasher();
  // Nothing is printed until all of the file is proven.
  const proven: string[] = [];
  for (const bundle of bundles) proven.push(`${describe(await checkBundle(hasher, bundle, options)).join('\n')}\n`);
  await print(proven.join(''));
  if (unchecked.size === 0) return;
  const paths = [...unchecked].map((path, index) => `  ${index < MAX_LISTED ? path : 'and more'}\n`);
  process.stderr.write(
    `Only the values above are proven. These fields are outside the bundle, and were NOT checked:\n${paths.join('')}`,
  );
}

function describe(bundle: CheckedBundle): string[] {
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
    ...bundle.calls.flatMap(describeCall),
  ];
}

/** A function's name has been checked to be printable, and a revert's text is escaped where it is made. */
function describeCall({
  address,
  function: name,
  selector,
  calldata,
  result,
  error,
  assumesDeclared,
}: CheckedCall): string[] {
  const list = (felts: readonly Felt[]): string => felts.map(toHex).join(', ');
  return [
    `call ${toHex(address)} ${name ?? toHex(selector)}(${list(calldata)})`,
    result ? `  returns [${list(result)}]` : `  fails: ${error.message}`,
    ...(assumesDeclared ? ['  if the Cairo 0 class that it names is declared, which no proof can show'] : []),
  ];
}
