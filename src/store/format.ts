// Format version 1: the key and the layout of each kind of record. docs/store.md has them as a table.
import { crc32 } from 'node:zlib';
import type { ContractState } from '../core/chain.js';
import { type Felt, MAX_KEY } from '../core/felt.js';
import { isEdge, type Subtree, type TrieNode } from '../trie/node.js';
import { damaged, type KeyRange } from './database.js';

export const FORMAT_VERSION = 1;
/** Past every block number. */
export const FOREVER = 2 ** 48 - 1;
/** A contract's nonce and class hash change like slots, so they are kept as slots past the trie's last key. */
export const NONCE_SLOT = MAX_KEY + 1n;
export const CLASS_HASH_SLOT = MAX_KEY + 2n;

const FELT = 32;
const COUNT = 6;
const CHECKSUM = 4;

/** Any later format keeps this record's key, its checksum and its `format` field. */
export interface Header {
  readonly format: number;
  readonly chainId: string;
  /** Counts commits, so that one computed from an older snapshot is turned away. */
  readonly revision: number;
}

const PHASES = ['copying', 'mirrored', 'discarding'] as const;

/** Where the store stands with one contract. It has a record of each block from `first` to `tip`. */
export interface Track {
  readonly address: Felt;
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

  felt(): Felt {
    return BigInt(`0x${this.bytes.toString('hex', this.#take(FELT), this.offset)}`);
  }

  count(): number {
    return this.bytes.readUIntBE(this.#take(COUNT), COUNT);
  }

  rest<T>(read: () => T): T[] {
    const items: T[] = [];
    while (this.offset < this.bytes.length) items.push(read());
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

export const HEADER_KEY = Buffer.from('proofgate');
export const ALL_KEYS: KeyRange = { from: Buffer.from([0]), to: Buffer.alloc(128, 0xff) };

export const trackKey = (address: Felt): Buffer => pack([address], 'c');
export const gapsKey = (address: Felt): Buffer => pack([address], 'g');
export const blockKey = (address: Felt, number: number): Buffer => pack([address, number], 'b');
export const spanKey = (address: Felt, slot: Felt, since: number): Buffer => pack([address, slot, since], 's');
/** Says a second time, far from its spans, that a block set the slot to zero. */
export const clearingKey = (address: Felt, slot: Felt, number: number): Buffer => pack([address, slot, number], 'z');
export const nodeKey = (hash: Felt): Buffer => pack([hash], 'n');

export function spansOf(address: Felt): KeyRange {
  return { from: spanKey(address, 0n, 0), to: spanKey(address, CLASS_HASH_SLOT, FOREVER) };
}

export function encodeTrack({ phase, first, tip, tipHash, root, checkedUntil, refuted, covered }: Track): Buffer {
  return pack([PHASES.indexOf(phase), first, tip, tipHash, root, checkedUntil, Number(refuted), covered]);
}

export function decodeTrack(address: Felt, body: Buffer): Track {
  const fields = new Fields(body);
  return {
    address,
    phase: PHASES[fields.count()] as Track['phase'],
    first: fields.count(),
    tip: fields.count(),
    tipHash: fields.felt(),
    root: fields.felt(),
    checkedUntil: fields.count(),
    refuted: fields.count() !== 0,
    covered: fields.count(),
  };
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
  const place = new Fields(key, 1 + FELT);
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

export function encodeGaps(gaps: readonly Gap[]): Buffer {
  return pack(gaps.flatMap(({ depth, prefix }) => [depth, prefix]));
}

export function decodeGaps(body: Buffer): Gap[] {
  const fields = new Fields(body);
  return fields.rest(() => ({ depth: fields.count(), prefix: fields.felt() }));
}
