import type { ContractChanges } from '../core/chain.js';
import { ProofError } from '../core/errors.js';
import { ascending, distinct, type Felt, shortString } from '../core/felt.js';
import { paced, pause } from '../core/pace.js';
import { type JsonObject, wireFelt, wireList, wireObject } from '../core/wire.js';
import { chunks } from '../core/work.js';
import type { Hasher } from '../hash/hasher.js';
import type { Committed } from './header.js';

const DIFF_TAG = shortString('STARKNET_STATE_DIFF0');
/** A block holds far fewer: its diff must fit Ethereum's blobs. */
const MAX_DIFF_LENGTH = 500_000;
const FELTS_PER_STEP = 256;

type Entry<T = Felt> = readonly [key: Felt, value: T];

/** The lists of a state update. The commitment does not tell deployed from replaced, or declared from migrated. */
export interface DiffLists {
  readonly storage: readonly Entry<readonly Entry[]>[];
  readonly nonces: readonly Entry[];
  readonly deployed: readonly Entry[];
  readonly replaced: readonly Entry[];
  readonly declared: readonly Entry[];
  readonly migrated: readonly Entry[];
  readonly cairo0: readonly Felt[];
}

/** All that one block wrote, checked against the commitment in its header. */
class ProvenDiff {
  readonly #storage: readonly Entry<readonly Entry[]>[];

  constructor(
    readonly lists: DiffLists,
    private readonly classHashes: readonly Entry[],
    readonly length: number,
  ) {
    this.#storage = lists.storage;
  }

  /** The contracts whose storage, nonce or class the block wrote. */
  addresses(): Felt[] {
    return distinct([...this.#storage, ...this.lists.nonces, ...this.classHashes].map(([address]) => address));
  }

  changesOf(address: Felt): ContractChanges {
    return {
      storage: lookUp(this.#storage, address) ?? [],
      nonce: lookUp(this.lists.nonces, address),
      classHash: lookUp(this.classHashes, address),
    };
  }

  /** The value that the block left in a slot, if it wrote to it. */
  written(address: Felt, key: Felt): Felt | undefined {
    return lookUp(lookUp(this.#storage, address) ?? [], key);
  }
}

export type { ProvenDiff };

/** `stateUpdate` is an unfiltered `starknet_getStateUpdate` result. */
export async function verifyStateDiff(
  hasher: Hasher,
  header: Committed,
  stateUpdate: unknown,
  signal?: AbortSignal,
): Promise<ProvenDiff> {
  const diff = wireObject(wireObject(stateUpdate, 'The state update').state_diff, 'The state diff');
  let length = 0;
  const items = (parent: JsonObject, name: string): readonly unknown[] => {
    const list = wireList(parent[name] ?? [], `The state diff's ${name}`);
    length += list.length;
    if (length > MAX_DIFF_LENGTH) throw tooLarge();
    return list;
  };
  const entries = (parent: JsonObject, name: string, key: string, value: string): Entry[] =>
    items(parent, name).map((item) => {
      const entry = wireObject(item, `An item of ${name}`);
      return [wireFelt(entry[key], `A ${key} in ${name}`), wireFelt(entry[value], `A ${value} in ${name}`)];
    });

  // The commitment cannot tell deployed from replaced, or declared from migrated, so neither do we.
  const deployed = entries(diff, 'deployed_contracts', 'address', 'class_hash');
  const replaced = entries(diff, 'replaced_classes', 'contract_address', 'class_hash');
  const declaredNow = entries(diff, 'declared_classes', 'class_hash', 'compiled_class_hash');
  const migrated = entries(diff, 'migrated_compiled_classes', 'class_hash', 'compiled_class_hash');
  // Katana hashes replacements after deployments, leaves migrations out, and keeps contracts that wrote nothing.
  const katana = header.formula === 'katana';
  const classHashes = katana ? [...sorted(deployed), ...sorted(replaced)] : sorted([...deployed, ...replaced]);
  const declared = sorted(katana ? declaredNow : [...declaredNow, ...migrated]);
  const cairo0 = sorted(
    items(diff, 'deprecated_declared_classes').map(
      (hash): Entry<null> => [wireFelt(hash, 'A Cairo 0 class hash'), null],
    ),
  );
  const nonces = sorted(entries(diff, 'nonces', 'contract_address', 'nonce'));
  const written: Entry<Entry[]>[] = [];
  const contracts = wireList(diff.storage_diffs ?? [], "The state diff's storage_diffs");
  if (contracts.length > MAX_DIFF_LENGTH) throw tooLarge();
  for (const item of contracts) {
    const contract = wireObject(item, 'An item of storage_diffs');
    const slots = sorted(entries(contract, 'storage_entries', 'key', 'value'));
    if (katana || slots.length > 0) written.push([wireFelt(contract.address, 'An address in storage_diffs'), slots]);
    await pause();
  }
  const storage = sorted(written);
  if (length !== header.stateDiffLength) throw mismatch(`it has ${length} entries, not ${header.stateDiffLength}`);

  const counted = (list: readonly Entry[]): Felt[] => [BigInt(list.length), ...list.flat()];
  const felts = [
    [DIFF_TAG],
    counted(classHashes),
    counted(declared),
    [BigInt(cairo0.length), ...cairo0.map(([hash]) => hash)],
    [1n, 0n, BigInt(storage.length)],
    ...storage.map(([address, slots]) => [address, ...counted(slots)]),
    counted(nonces),
  ].flat();
  const sponge = hasher.poseidonSponge();
  for (const chunk of chunks(felts, FELTS_PER_STEP)) await paced(() => sponge.absorb(chunk), signal);
  if (sponge.digest() !== header.stateDiffCommitment) throw mismatch('it does not hash to the commitment');
  // On Katana one block can deploy a contract and replace its class. The later entry holds.
  const lastClasses = new Map(classHashes.map((entry) => [entry[0].toString(16), entry]));
  const classes = { declared: declaredNow, migrated: katana ? [] : migrated, cairo0: cairo0.map(([hash]) => hash) };
  return new ProvenDiff({ storage, nonces, deployed, replaced, ...classes }, sorted([...lastClasses.values()]), length);
}

function sorted<T>(entries: Entry<T>[]): Entry<T>[] {
  entries.sort(([a], [b]) => ascending(a, b));
  if (entries.some(([key], index) => key === entries[index - 1]?.[0])) throw mismatch('it names a key twice');
  return entries;
}

function lookUp<T>(entries: readonly Entry<T>[], key: Felt): T | undefined {
  for (let [low, high] = [0, entries.length]; low < high; ) {
    const middle = (low + high) >>> 1;
    const [found, value] = entries[middle] as Entry<T>;
    if (found === key) return value;
    if (found < key) low = middle + 1;
    else high = middle;
  }
  return undefined;
}

function tooLarge(): ProofError {
  return new ProofError('TOO_LARGE', `A state diff has over ${MAX_DIFF_LENGTH} entries.`);
}

function mismatch(cause: string): ProofError {
  return new ProofError('STATE_DIFF_MISMATCH', `The state diff is not the one that its block commits to: ${cause}.`);
}
