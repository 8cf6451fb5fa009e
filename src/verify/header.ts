import { ProofError, publicCode } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import { isObject, type JsonObject, malformed, wireCount, wireFelt, wireObject } from '../core/wire.js';
import type { Hasher } from '../hash/hasher.js';
import { blockHash, type Committed, type HashedFields, headerJson, readFields } from './block-hash.js';
import { isNewerThanKnown, isOlder, NEWEST_KNOWN_VERSION, wireVersion } from './version.js';

/** What RPC 0.10 added to a header. */
const NEEDED_FIELDS = [
  'state_diff_commitment',
  'transaction_commitment',
  'event_commitment',
  'receipt_commitment',
  'transaction_count',
  'event_count',
  'state_diff_length',
];
/** Each costs a block hash. More migrations than this are counted from the block's state update. */
const MAX_GUESSED_MIGRATIONS = 32;
const NEEDS_RPC_0_10 =
  "the header lacks the commitments that RPC 0.10 added; point the `rpc` option at the node's RPC 0.10 path, such as /rpc/v0_10";
// GraphQL's Int, and the last second that RFC 3339 can write.
const MAX_BLOCK_NUMBER = 2 ** 31 - 1;
const MAX_TIMESTAMP = 253_402_300_799;

/** A block header that has been through `checkHeader`. */
class Header {
  readonly number: number;
  readonly hash: Felt;
  readonly parentHash: Felt;
  readonly stateRoot: Felt;
  /** Seconds since 1970. */
  readonly timestamp: number;
  readonly starknetVersion: string;
  readonly #outcome: Committed | string;

  constructor(hasher: Hasher, raw: JsonObject, migrations: number | undefined) {
    this.number = wireCount(raw.block_number, "The header's block_number");
    this.hash = wireFelt(raw.block_hash, "The header's block_hash");
    this.parentHash = wireFelt(raw.parent_hash, "The header's parent_hash");
    this.stateRoot = wireFelt(raw.new_root, "The header's new_root");
    this.timestamp = wireCount(raw.timestamp, "The header's timestamp");
    this.starknetVersion = wireVersion(raw.starknet_version, "The header's starknet_version");
    if (this.number > MAX_BLOCK_NUMBER) throw malformed("The header's block_number", 'below 2^31');
    if (this.timestamp > MAX_TIMESTAMP) throw malformed("The header's timestamp", 'before the year 10000');
    this.#outcome = recompute(hasher, this, raw, migrations);
    Object.freeze(this);
  }

  /** Whether `hash` was recomputed. If not, it is only the node's label, and binds none of the other fields. */
  get verified(): boolean {
    return typeof this.#outcome !== 'string';
  }

  get committed(): Committed | undefined {
    return typeof this.#outcome === 'string' ? undefined : this.#outcome;
  }

  /** Why the hash could not be recomputed, with the remedy if there is one. */
  get whyUnverified(): string | undefined {
    return typeof this.#outcome === 'string' ? this.#outcome : undefined;
  }

  /** Two blocks never share it, even where a node gives them one label. */
  get id(): string {
    return `${toHex(this.hash)}:${toHex(this.stateRoot)}`;
  }
}

export type { Committed, Header };

/** Throws when the header should hash to its `block_hash` and does not. `stateUpdate` is as in `checkNodeHeader`. */
export function checkHeader(hasher: Hasher, raw: unknown, stateUpdate?: unknown): Header {
  const diff = isObject(stateUpdate) ? stateUpdate.state_diff : undefined;
  const migrated = isObject(diff) ? diff.migrated_compiled_classes : undefined;
  return new Header(hasher, wireObject(raw, 'The block header'), Array.isArray(migrated) ? migrated.length : undefined);
}

/**
 * `checkHeader` for a node that can be asked for more. Pathfinder leaves migrated classes out of `state_diff_length`.
 * Where they are too many to guess, the block's state update gives their number, and the hash then confirms it.
 */
export async function checkNodeHeader(
  hasher: Hasher,
  raw: unknown,
  fetchStateUpdate: (blockHash: Felt) => Promise<unknown>,
): Promise<Header> {
  const fields = wireObject(raw, 'The block header');
  try {
    const header = checkHeader(hasher, fields);
    if (header.verified || !mayMigrate(header.starknetVersion) || lacksCommitments(fields)) return header;
  } catch (error) {
    const mismatch = error instanceof ProofError && error.code === 'BLOCK_HASH_MISMATCH';
    if (!mismatch || !mayMigrate(String(fields.starknet_version))) throw error;
  }
  const update = await fetchStateUpdate(wireFelt(fields.block_hash, "The header's block_hash")).catch((error) => {
    // A node that has no update for its own header is judged by the header.
    if (['UPSTREAM_UNAVAILABLE', undefined].includes(publicCode(error))) throw error;
  });
  return checkHeader(hasher, fields, update);
}

function mayMigrate(version: string): boolean {
  return !isOlder(version, '0.14.1');
}

function lacksCommitments(raw: JsonObject): boolean {
  return [...NEEDED_FIELDS, 'l1_gas_price', 'l1_data_gas_price'].some((field) => raw[field] == null);
}

/** What the hash binds, or why it cannot be recomputed. */
function recompute(
  hasher: Hasher,
  header: Header,
  raw: JsonObject,
  migrations: number | undefined,
): Committed | string {
  const version = header.starknetVersion;
  if (isOlder(version, '0.13.2')) return 'blocks before Starknet 0.13.2 are hashed in a way that we cannot recompute';
  if (lacksCommitments(raw)) return NEEDS_RPC_0_10;
  try {
    const served = readFields(raw, version);
    const fields = readingsOf(served, version, migrations).find(
      (each) => blockHash(hasher, header, each) === header.hash,
    );
    if (fields) return Object.freeze({ ...fields, json: headerJson(header, fields) });
    if (!served.l2GasPrice && !isOlder(version, '0.13.4')) return NEEDS_RPC_0_10;
    throw new ProofError(
      'BLOCK_HASH_MISMATCH',
      `The header of block ${header.number} does not hash to its block hash.`,
    );
  } catch (error) {
    if (!(error instanceof ProofError && isNewerThanKnown(version))) throw error;
    return `Starknet ${version} is newer than ${NEWEST_KNOWN_VERSION}, the last whose block hash we know; upgrade proofgate`;
  }
}

/** What an honest node may have hashed when it serves these fields, the likeliest first. */
function readingsOf(served: HashedFields, version: string, migrations: number | undefined): HashedFields[] {
  if (isOlder(version, '0.13.4')) return [served];
  const katana: HashedFields = { ...served, formula: 'katana', l2GasPrice: undefined };
  if (!served.l2GasPrice) return [katana];
  const guesses = Array.from({ length: mayMigrate(version) ? MAX_GUESSED_MIGRATIONS : 0 }, (_, index) => index + 1);
  const longer = (migrations === undefined ? guesses : [migrations]).map((count) => ({
    ...served,
    stateDiffLength: served.stateDiffLength + count,
  }));
  return [served, katana, ...longer];
}
