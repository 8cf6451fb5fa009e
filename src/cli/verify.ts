import { sourcesIn } from '../calls/bundle.js';
import type { BundleOptions, CheckedBundle, CheckedCall } from '../client/index.js';
import { checkBundle } from '../client/offline.js';
import { NETWORKS } from '../client/settings.js';
import { FLAGS, flagOf } from '../config/flags.js';
import { unlessFatal } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import { isObject, type JsonObject } from '../core/wire.js';
import type { Hasher } from '../hash/hasher.js';
import { loadHasher } from '../hash/load.js';
import { printable } from '../server/text.js';
import { CALL_BUNDLE_VERSION } from '../verify/bundle.js';
import { type BundleFile, MAX_LISTED, pathTo, readBundles } from './bundle-file.js';
import { unreadable } from './input.js';
import { print } from './output.js';
import { markOf, type SnapshotCheck, verifySnapshot } from './snapshot-file.js';

interface VerifyOptions extends Omit<BundleOptions, 'classes'>, SnapshotCheck {
  readonly classes?: string;
  readonly storageRoot?: string;
}

export async function verify(file: string, { storageRoot, ...options }: VerifyOptions): Promise<void> {
  if (storageRoot === undefined) return verifyBundles(file, options);
  const [other] = Object.keys(options);
  if (other) throw unreadable(`A dump is checked against --storage-root alone, so ${flagOf(other)} has no effect.`);
  return (await import('./dump-file.js')).verifyDump(file, storageRoot);
}

async function verifyBundles(
  file: string,
  { network, chainId, classes, maxCallSteps, format, balances, ...given }: VerifyOptions,
): Promise<void> {
  const pinned = network === undefined ? undefined : FLAGS.network.read(network, '--network');
  // A block that the user names needs no signature, and its bundle may have none.
  const trust = Object.keys(given).length > 0 ? given : pinned && { sequencerKey: NETWORKS[pinned].sequencerKey };
  if (!trust) {
    throw unreadable(
      "Pass --block-hash, from a source that you trust, or --network to trust the sequencer's signature: a bundle cannot vouch for its own block. For a dump, pass --storage-root.",
    );
  }
  const earlier = classes === undefined ? [] : await firstOf(readBundles(classes));
  const parts = readBundles(file);
  const first = (await parts.next()).value as BundleFile;
  // The first bundles of a file may hold the classes for all the others.
  const known = [...earlier, ...first.bundles].map((bundle) => (isObject(bundle.classes) ? bundle.classes : {}));
  const options = {
    ...trust,
    network,
    chainId,
    maxCallSteps,
    classes: Object.fromEntries(known.flatMap(Object.entries)),
  };
  const hasher = await loadHasher();
  const unchecked = new Set<string>();
  const list = (path: string): void => {
    if (unchecked.size <= MAX_LISTED) unchecked.add(path);
  };
  async function* checked(): AsyncGenerator<CheckedBundle> {
    for (let part: BundleFile | undefined = first; part; part = (await parts.next()).value) {
      for (const path of part.unchecked) list(path);
      for (const [index, raw] of part.bundles.entries()) {
        const bundle = await checkBundle(hasher, raw, options);
        const classesPath = pathTo(part.paths[index] as string, 'classes');
        for (const hash of await falseClasses(hasher, raw, bundle)) list(printable(pathTo(classesPath, hash)));
        yield bundle;
      }
    }
  }

  // Nothing is printed until all of the file is proven.
  const mark = markOf(first.bundles[0]);
  if (mark) await verifySnapshot(checked(), mark, { format, balances });
  else {
    if (format ?? balances)
      throw unreadable('--format and --balances are for the proof of a snapshot, and this is none.');
    const proven: string[] = [];
    for await (const bundle of checked()) proven.push(`${describe(bundle).join('\n')}\n`);
    for (const text of proven) await print(text);
  }
  if (unchecked.size === 0) return;
  const paths = [...unchecked].map((path, index) => `  ${index < MAX_LISTED ? path : 'and more'}\n`);
  process.stderr.write(
    `Only the values above are proven. These fields are no part of the proof, and were NOT checked:\n${paths.join('')}`,
  );
}

/** A class is checked only when a call needs it, so any other could hold anything. */
async function falseClasses(hasher: Hasher, raw: JsonObject, { request }: CheckedBundle): Promise<string[]> {
  if (raw.version !== CALL_BUNDLE_VERSION) return [];
  const found: string[] = [];
  const { signal } = new AbortController();
  for (const [hash, json] of Object.entries(raw.classes as JsonObject)) {
    // One at a time, as two keys can spell one hash. A class that a call has used is not hashed again.
    const { classes } = sourcesIn(hasher, { ...raw, classes: { [hash]: json } }, request, []);
    if (!(await classes.definition(BigInt(hash), signal).catch(unlessFatal()))) found.push(hash);
  }
  return found;
}

async function firstOf(parts: AsyncIterable<BundleFile>): Promise<readonly JsonObject[]> {
  for await (const { bundles } of parts) return bundles;
  return [];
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
