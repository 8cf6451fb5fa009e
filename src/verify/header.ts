import { ProofError } from '../core/errors.js';
import { type Felt, shortString, toHex } from '../core/felt.js';
import { type JsonObject, malformed, wireCount, wireFelt, wireObject } from '../core/wire.js';
import type { Hasher } from '../hash/hasher.js';
import { isOlder, NEWEST_KNOWN_VERSION, wireVersion } from './version.js';

const COMMITMENTS = ['state_diff_commitment', 'transaction_commitment', 'event_commitment', 'receipt_commitment'];
const COUNTS = ['transaction_count', 'event_count', 'state_diff_length'];
const GAS_PRICES = ['l1_gas_price', 'l1_data_gas_price', 'l2_gas_price'];
// GraphQL's Int, and the last second that RFC 3339 can write.
const MAX_BLOCK_NUMBER = 2 ** 31 - 1;
const MAX_TIMESTAMP = 253_402_300_799;

/** What only a recomputed block hash vouches for. */
export interface Committed {
  readonly stateDiffCommitment: Felt;
  readonly stateDiffLength: number;
  /** The RPC's BLOCK_HEADER, written from the very values that were hashed. */
  readonly json: JsonObject;
}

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

  constructor(hasher: Hasher, raw: JsonObject) {
    this.number = wireCount(raw.block_number, "The header's block_number");
    this.hash = wireFelt(raw.block_hash, "The header's block_hash");
    this.parentHash = wireFelt(raw.parent_hash, "The header's parent_hash");
    this.stateRoot = wireFelt(raw.new_root, "The header's new_root");
    this.timestamp = wireCount(raw.timestamp, "The header's timestamp");
    this.starknetVersion = wireVersion(raw.starknet_version, "The header's starknet_version");
    if (this.number > MAX_BLOCK_NUMBER) throw malformed("The header's block_number", 'below 2^31');
    if (this.timestamp > MAX_TIMESTAMP) throw malformed("The header's timestamp", 'before the year 10000');
    this.#outcome = recompute(hasher, this, raw);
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

export type { Header };

/** Throws when the header should hash to its `block_hash` and does not. */
export function checkHeader(hasher: Hasher, raw: unknown): Header {
  return new Header(hasher, wireObject(raw, 'The block header'));
}

function recompute(hasher: Hasher, header: Header, raw: JsonObject): Committed | string {
  const version = header.starknetVersion;
  if (isOlder(version, '0.13.2')) return 'blocks before Starknet 0.13.2 are hashed in a way that we cannot recompute';
  const gasFields = isOlder(version, '0.13.4') ? GAS_PRICES.slice(0, 2) : GAS_PRICES;
  if ([...COMMITMENTS, ...COUNTS, ...gasFields].some((field) => raw[field] == null)) {
    return "the header lacks the commitments that RPC 0.10 added; point --rpc at the node's RPC 0.10 path, such as /rpc/v0_10";
  }

  const felts = (fields: string[]): Felt[] => fields.map((field) => wireFelt(raw[field], `The header's ${field}`));
  const commitments = felts(COMMITMENTS);
  const [sequencer] = felts(['sequencer_address']) as [Felt];
  // Each is below 2^53, so none can spill into its neighbour.
  const counts = COUNTS.map((field) => wireCount(raw[field], `The header's ${field}`));
  const prices = gasFields.map((field) => gasPrice(raw, field));
  const mode = raw.l1_da_mode;
  if (mode !== 'BLOB' && mode !== 'CALLDATA') throw malformed("The header's l1_da_mode", 'BLOB or CALLDATA');

  const packedCounts =
    counts.reduce((packed, count) => (packed | BigInt(count)) << 64n, 0n) | (mode === 'BLOB' ? 1n << 63n : 0n);
  const [tag, gas] = isOlder(version, '0.13.4')
    ? ['STARKNET_BLOCK_HASH0', prices.flat()]
    : ['STARKNET_BLOCK_HASH1', [hasher.poseidonMany([shortString('STARKNET_GAS_PRICES0'), ...prices.flat()])]];
  const hash = hasher.poseidonMany([
    shortString(tag),
    BigInt(header.number),
    header.stateRoot,
    sequencer,
    BigInt(header.timestamp),
    packedCounts,
    ...commitments,
    ...gas,
    shortString(version),
    0n,
    header.parentHash,
  ]);

  if (hash !== header.hash) {
    if (isOlder(NEWEST_KNOWN_VERSION, version)) {
      return `Starknet ${version} is newer than ${NEWEST_KNOWN_VERSION}, the last whose block hash we know; upgrade proofgate`;
    }
    throw new ProofError(
      'BLOCK_HASH_MISMATCH',
      `The header of block ${header.number} does not hash to its block hash.`,
    );
  }

  const named = (fields: string[], values: unknown[]): JsonObject =>
    Object.fromEntries(fields.map((field, index) => [field, values[index]]));
  return {
    stateDiffCommitment: commitments[0] as Felt,
    stateDiffLength: counts[2] as number,
    json: {
      block_hash: toHex(hash),
      parent_hash: toHex(header.parentHash),
      block_number: header.number,
      new_root: toHex(header.stateRoot),
      timestamp: header.timestamp,
      sequencer_address: toHex(sequencer),
      ...named(
        gasFields,
        prices.map(([wei, fri]) => ({ price_in_wei: toHex(wei), price_in_fri: toHex(fri) })),
      ),
      l1_da_mode: mode,
      starknet_version: version,
      ...named(COMMITMENTS, commitments.map(toHex)),
      ...named(COUNTS, counts),
    },
  };
}

function gasPrice(raw: JsonObject, field: string): [wei: Felt, fri: Felt] {
  const where = `The header's ${field}`;
  const price = wireObject(raw[field], where);
  return [wireFelt(price.price_in_wei, where), wireFelt(price.price_in_fri, where)];
}
