// The key and the layout of each kind of record. docs/store.md has them as a table.
import { crc32 } from 'node:zlib';
import type { ContractState } from '../core/chain.js';
import { type Felt, MAX_KEY } from '../core/felt.js';
import { isEdge, type Subtree, type TrieNode } from '../trie/node.js';
import { damaged, type KeyRange } from './database.js';

export const FORMAT_VERSION = 2;
/** Past every block number. */
export const FOREVER = 2 ** 48 - 1;
/** A contract's nonce and class hash change like slots, so they are kept as slots past the trie's last key. */
export const NONCE_SLOT = MAX_KEY + 1n;
export const CLASS_HASH_SLOT = MAX_KEY + 2n;

const FELT = 32;
const COUNT = 6;
const CHECKSUM = 4;

/** Any later format keeps this record's key, its checksum and its `format` field. */
export interface FormatRecord {
  readonly format: number;
  readonly chainId: string;
  /** Counts commits, so that one computed from an older snapshot is turned away. */
  readonly revision: number;
}

/**
 * A track starts as `copying`, and is `mirrored` once it holds every slot. It is `ended` if the node no longer has the
 * block after its tip, and `forked` if the node's chain has none of its blocks. Both of those are still served.
 */
const PHASES = ['copying', 'mirrored', 'discarding', 'ended', 'forked'] as const;

export interface TrackId {
  readonly address: Felt;
  /** Counts the tracks of one contract. Format 1 had only track 0. */
  readonly serial: number;
}

/** One unbroken run of a contract's history. The store has a record of each block from `first` to `tip`. */
export interface Track extends TrackId {
  readonly phase: (typeof PHASES)[number];
  readonly first: number;
  readonly tip: number;
  readonly tipHash: Felt;
  /** The root of our own trie at `tip`. During a copy it covers only the slots found so far. */
  readonly root: Felt;
  /** Blocks before this one have been covered by a check against a proven state. No other is served. */
  readonly checkedUntil: number;
  /** The state at `tip` is not the one proven there. A later write could hide that, so no block may follow it. */
  readonly refuted: boolean;
  /** Millionths of the key space that the copy has covered. */
  readonly covered: number;
  /** The blocks from this one on have their headers stored. Format 1 stored none. */
  readonly headersFrom: number;
}

/** The follower works on one track of each contract. */
export function isCurrent({ phase }: Track): boolean {
  return phase === 'copying' || phase === 'mirrored';
}

export interface BlockRecord {
  readonly hash: Felt;
  readonly state: ContractState;
  /** Only during a copy: the keys that this block wrote, which a reorg would leave in doubt. */
  readonly written: readonly Felt[];
}

/** `slot` holds `value` at the end of each block from `since` up to, but not including, `until`. */
export interface Span {
  readonly slot: Felt;
  readonly since: number;
  readonly until: number;
  readonly value: Felt;
}

export interface NodeRecord {
  readonly node: TrieNode;
  /** How often the node has entered a trie at some place, less how often such a stay has been dropped. */
  readonly uses: number;
}

interface HeaderRecord {
  /** The RPC's BLOCK_HEADER. */
  readonly json: string;
  /** How many tracks hold the block. */
  readonly uses: number;
}

/** A path in the contracts trie. */
export interface ProofRecord {
  readonly classesRoot: Felt;
  /** The hash under the last node: the contract's leaf, or the child of the edge that shows its absence. */
  readonly end: Felt;
  /** Root first. For an edge, its length and its path. For a binary node, 0 and the child that is off the path. */
  readonly steps: readonly { readonly length: number; readonly beside: Felt }[];
}

/** The keys whose top `depth` bits are `prefix`, where a copy may still lack slots. */
export type Gap = Pick<Subtree, 'depth' | 'prefix'>;

/** Felts take 32 bytes and numbers 6, big-endian, so that keys sort by their fields. */
function pack(fields: readonly (Felt | number)[], tag = ''): Buffer {
  const size = fields.reduce<number>((sum, field) => sum + (typeof field === 'bigint' ? FELT : COUNT), tag.length);
  const bytes = Buffer.allocUnsafe(size);
  let offset = bytes.write(tag, 'latin1');
  for (const field of fields) {
    if (typeof field === 'number') offset = bytes.writeUIntBE(field, offset, COUNT);
    else offset += bytes.write(field.toString(16).padStart(2 * FELT, '0'), offset, 'hex');
  }
  return bytes;
}

class Fields {
  constructor(
    private readonly bytes: Buffer,
    private offset = 0,
  ) {}

  get ended(): boolean {
    return this.offset >= this.bytes.length;
  }

  felt(): Felt {
    return BigInt(`0x${this.bytes.toString('hex', this.#take(FELT), this.offset)}`);
  }

  count(): number {
    return this.bytes.readUIntBE(this.#take(COUNT), COUNT);
  }

  rest<T>(read: () => T): T[] {
    const items: T[] = [];
    while (!this.ended) items.push(read());
    return items;
  }

  #take(size: number): number {
    this.offset += size;
    if (this.offset > this.bytes.length) throw damaged('a record is cut short');
    return this.offset - size;
  }
}

/** The checksum covers the key too, so that a record cannot pass for another. */
export function seal(key: Buffer, body: Buffer): Buffer {
  const value = Buffer.allocUnsafe(body.length + CHECKSUM);
  value.writeUInt32BE(crc32(body, crc32(key)), body.copy(value));
  return value;
}

export function unseal(key: Buffer, value: Buffer): Buffer {
  const body = value.subarray(0, -CHECKSUM);
  if (value.length < CHECKSUM || value.readUInt32BE(body.length) !== crc32(body, crc32(key))) {
    throw damaged('a record fails its checksum');
  }
  return body;
}

export const FORMAT_KEY = Buffer.from('proofgate');
export const ALL_KEYS: KeyRange = { from: Buffer.from([0]), to: Buffer.alloc(128, 0xff) };

/** Track 0 keeps the keys of format 1. Later tracks have the tag in upper case, and their serial after the address. */
function keyIn({ address, serial }: TrackId, tag: string, ...fields: (Felt | number)[]): Buffer {
  return serial === 0 ? pack([address, ...fields], tag) : pack([address, serial, ...fields], tag.toUpperCase());
}

export const trackKey = ({ address, serial }: TrackId): Buffer => pack(serial ? [address, serial] : [address], 'c');
export const classKey = (place: number): Buffer => pack([place], 'k');
export const gapsKey = (track: TrackId): Buffer => keyIn(track, 'g');
export const blockKey = (track: TrackId, number: number): Buffer => keyIn(track, 'b', number);
export const spanKey = (track: TrackId, slot: Felt, since: number): Buffer => keyIn(track, 's', slot, since);
/** Says a second time, far from its spans, that a block set the slot to zero. */
export const clearingKey = (track: TrackId, slot: Felt, number: number): Buffer => keyIn(track, 'z', slot, number);
export const proofKey = (track: TrackId, number: number): Buffer => keyIn(track, 'r', number);
export const nodeKey = (hash: Felt): Buffer => pack([hash], 'n');
export const headerKey = (hash: Felt): Buffer => pack([hash], 'h');

export function spansOf(track: TrackId): KeyRange {
  return { from: spanKey(track, 0n, 0), to: spanKey(track, CLASS_HASH_SLOT, FOREVER) };
}

export function encodeTrack(track: Track): Buffer {
  const { phase, first, tip, tipHash, root, checkedUntil, refuted, covered, headersFrom } = track;
  return pack([PHASES.indexOf(phase), first, tip, tipHash, root, checkedUntil, Number(refuted), covered, headersFrom]);
}

export function decodeTrack(key: Buffer, body: Buffer): Track {
  const id = new Fields(key, 1);
  const fields = new Fields(body);
  const track = {
    address: id.felt(),
    serial: id.ended ? 0 : id.count(),
    phase: PHASES[fields.count()] as Track['phase'],
    first: fields.count(),
    tip: fields.count(),
    tipHash: fields.felt(),
    root: fields.felt(),
    checkedUntil: fields.count(),
    refuted: fields.count() !== 0,
    covered: fields.count(),
  };
  return { ...track, headersFrom: fields.ended ? track.tip + 1 : fields.count() };
}

export function encodeBlock({ hash, state, written }: BlockRecord): Buffer {
  return pack([hash, state.classHash, state.nonce, state.storageRoot, ...written]);
}

export function decodeBlock(body: Buffer): BlockRecord {
  const fields = new Fields(body);
  return {
    hash: fields.felt(),
    state: { classHash: fields.felt(), nonce: fields.felt(), storageRoot: fields.felt() },
    written: fields.rest(() => fields.felt()),
  };
}

export function encodeSpan({ until, value }: Span): Buffer {
  return pack([until, value]);
}

export function decodeSpan(key: Buffer, body: Buffer): Span {
  const place = new Fields(key, key.length - FELT - COUNT);
  const fields = new Fields(body);
  return { slot: place.felt(), since: place.count(), until: fields.count(), value: fields.felt() };
}

export function encodeNode({ node, uses }: NodeRecord): Buffer {
  return pack(isEdge(node) ? [uses, node.length, node.child, node.path] : [uses, 0, node.left, node.right]);
}

export function decodeNode(body: Buffer): NodeRecord {
  const fields = new Fields(body);
  const [uses, length, first, second] = [fields.count(), fields.count(), fields.felt(), fields.felt()];
  return { uses, node: length === 0 ? { left: first, right: second } : { length, child: first, path: second } };
}

export function encodeHeader({ uses, json }: HeaderRecord): Buffer {
  return Buffer.concat([pack([uses]), Buffer.from(json)]);
}

export function decodeHeader(body: Buffer): HeaderRecord {
  return { uses: new Fields(body).count(), json: body.toString('utf8', COUNT) };
}

export function encodeProof({ classesRoot, end, steps }: ProofRecord): Buffer {
  return pack([classesRoot, end, ...steps.flatMap(({ length, beside }) => [length, beside])]);
}

export function decodeProof(body: Buffer): ProofRecord {
  const fields = new Fields(body);
  const step = () => ({ length: fields.count(), beside: fields.felt() });
  return { classesRoot: fields.felt(), end: fields.felt(), steps: fields.rest(step) };
}

export function encodeGaps(gaps: readonly Gap[]): Buffer {
  return pack(gaps.flatMap(({ depth, prefix }) => [depth, prefix]));
}

export function decodeGaps(body: Buffer): Gap[] {
  const fields = new Fields(body);
  return fields.rest(() => ({ depth: fields.count(), prefix: fields.felt() }));
}
