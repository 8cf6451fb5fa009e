import { ProofError } from '../core/errors.js';
import { type Felt, P, TRIE_HEIGHT } from '../core/felt.js';
import { wireObject } from '../core/wire.js';
import { newView, PAIR_BYTES, readInteger, viewOf, writeInteger } from '../hash/bytes.js';
import type { Hasher, Pair } from '../hash/hasher.js';
import { INTEGER_BYTES } from '../hash/layout.js';
import type { KnownNodes } from './known.js';
import { type HashFunction, hashPairs, nodeHashMismatch } from './node.js';
import {
  bitAt,
  copyWords,
  FIRST,
  LENGTH,
  NODE_BYTES,
  PackedNodes,
  pairsAt,
  SECOND,
  sameFelt,
  wordAt,
  writeNode,
} from './packed.js';
import { NodeTable, ROW_BYTES } from './table.js';
import { decodeNode, labelIn } from './wire.js';

/** The rest of a key's path, from a node that is not known yet. */
export interface OpenPath {
  readonly hash: Felt;
  readonly depth: number;
  readonly key: Felt;
}

/** Trie nodes that are being hashed, by their places. Parents come first. */
interface Batch {
  readonly places: readonly number[];
  readonly collect: () => Uint8Array;
}

/** Room for the paths of 24 values in a token with millions of holders. */
const NODES_PER_CALL = 560;
/** What has become of a trie node. One that a check has reached, and is yet to hash, has its parent's place instead. */
const [WAITING, CHECKED, REFUSED] = [-1, -2, -3];
const NO_PARENT = 0;

/** A node, then a key. */
const scratch = newView(NODE_BYTES + INTEGER_BYTES);
const KEY = NODE_BYTES;

/**
 * The trie nodes of one hash function, as they were sent: in any order, and unchecked. Each has a label, which is the
 * hash that its sender claims, and only helps to find it. Nothing leaves the pool until its hash has been recomputed.
 */
export class NodePool {
  readonly #sent = new NodeTable();
  /** By row of `#sent`. */
  readonly #states: number[] = [CHECKED];
  /** By place: the nodes that came as JSON values. Each is decoded when a check reaches it. */
  readonly #undecoded = new Map<number, unknown>();
  readonly #faults = new Map<number, ProofError>();
  readonly #batches: Batch[] = [];
  readonly #reached: number[] = [];

  /** `expected` is how many nodes will be added. */
  constructor(
    private readonly hasher: Hasher,
    private readonly fn: HashFunction,
    private readonly known: KnownNodes,
    private readonly expected: number,
  ) {
    if (expected > known.table.size) known.table.reserve(expected);
  }

  /** Takes `PackedNodes`, and entries of the RPC's NODE_HASH_TO_NODE_MAPPING. */
  add(entries: readonly unknown[]): void {
    for (const entry of entries) {
      if (entry instanceof PackedNodes) {
        const hashes = this.fn === 'pedersen' && entry.hashes ? viewOf(entry.hashes()) : undefined;
        for (let index = 0; index < entry.count; index++) {
          const at = entry.start + index * NODE_BYTES;
          // A node whose hash is at hand need not wait for a walk to reach it.
          const isTrue = hashes && this.#sent.find(entry.view, at) === 0 && hasHash(entry.view, at, hashes, index);
          if (isTrue) this.known.add(entry.view, at);
          else this.#add(entry.view, at);
        }
        continue;
      }
      const { node_hash, node } = wireObject(entry, 'An entry of a proof');
      writeInteger(scratch, 0, labelIn(node_hash));
      const place = this.#add(scratch, 0);
      if (place !== 0) this.#undecoded.set(place, node);
    }
  }

  /** Whether a node with this label still waits to be checked. */
  has(hash: Felt): boolean {
    return this.#stateOf(this.#placeOf(hash)) >= WAITING;
  }

  /** Why the node that was sent for `hash` was refused. */
  faultAt(hash: Felt): ProofError | undefined {
    return this.#faults.get(this.#placeOf(hash));
  }

  get firstFault(): ProofError | undefined {
    return this.#faults.values().next().value;
  }

  /**
   * Checks the nodes on the first of these paths, a few hundred at most. Each node carries its children's hashes, so the
   * labels show the way down and then all its nodes are hashed in one batch. It hashes no padding.
   *
   * With `overlap`, nodes that this call hands to another thread are checked by the next call.
   */
  checkPaths(paths: readonly OpenPath[], overlap = false): void {
    if (paths.length === 0) return;
    const earlier = this.#batches.length;
    for (const path of paths) if (this.#reached.length < NODES_PER_CALL) this.#follow(path);
    this.#check(overlap ? earlier : Infinity);
  }

  /** Checks every node that hangs from `root`. */
  checkTrie(root: Felt): void {
    const known = new Set<number>();
    const open: { view: DataView; at: number; parent: number }[] = [
      { view: scratchWith(root), at: 0, parent: NO_PARENT },
    ];
    for (const { view, at, parent } of open) {
      const found = this.known.find(view, at);
      const sent = found === 0 ? this.#sent.find(view, at) : 0;
      const isNew =
        found === 0 ? this.#stateOf(sent) === WAITING && this.#reach(sent, parent) !== 0 : !known.has(found);
      if (!isNew) continue;
      known.add(found);
      const [table, place] = found === 0 ? [this.#sent, sent] : [this.known.table, found];
      const sides = wordAt(table.view, place + LENGTH) === 0 ? [FIRST, SECOND] : [FIRST];
      for (const side of sides) open.push({ view: table.view, at: place + side, parent: sent });
    }
    this.#check(Infinity);
  }

  /** The first node with a label stays, so a later twin cannot replace it. */
  #add(from: DataView, at: number): number {
    if (this.#sent.find(from, at) !== 0) return 0;
    if (this.#sent.size === 0) this.#sent.reserve(this.expected);
    this.#states.push(WAITING);
    return this.#sent.add(from, at);
  }

  #placeOf(hash: Felt): number {
    return this.#sent.find(scratchWith(hash), 0);
  }

  #stateOf(place: number): number {
    return this.#states[place / ROW_BYTES] as number;
  }

  #setState(place: number, state: number): void {
    this.#states[place / ROW_BYTES] = state;
  }

  #follow({ hash, depth, key }: OpenPath): void {
    writeInteger(scratch, KEY, key);
    let view = scratchWith(hash);
    let at = 0;
    let parent = NO_PARENT;
    while (depth < TRIE_HEIGHT) {
      const sent = this.#sent.find(view, at);
      const known = this.#stateOf(sent) >= NO_PARENT ? 0 : this.known.find(view, at);
      parent = known === 0 ? this.#reach(sent, parent) : NO_PARENT;
      const place = known || parent;
      if (place === 0) return;
      view = known === 0 ? this.#sent.view : this.known.table.view;
      const length = wordAt(view, place + LENGTH);
      depth += length || 1;
      at = place + (length === 0 && bitAt(scratch, KEY, TRIE_HEIGHT - depth) === 1 ? SECOND : FIRST);
    }
  }

  /** Puts a node in the coming batch, unless it is in one. Gives its place, or 0 if it cannot be used. */
  #reach(place: number, parent: number): number {
    const state = this.#stateOf(place);
    if (state !== WAITING) return state >= NO_PARENT ? place : 0;
    try {
      if (this.#undecoded.has(place)) writeNode(this.#sent.view, place, decodeNode(this.#undecoded.get(place)));
    } catch (error) {
      if (!(error instanceof ProofError)) throw error;
      this.#refuse(place, error);
      return 0;
    }
    this.#setState(place, parent);
    this.#reached.push(place);
    return place;
  }

  #check(batches: number): void {
    const places = this.#reached.splice(0);
    if (places.length > 0) this.#batches.push({ places, collect: this.#startHashing(places) });
    for (const { places, collect } of this.#batches.splice(0, batches)) {
      const hashes = viewOf(collect());
      for (let index = 0; index < places.length; index++) {
        const place = places[index] as number;
        this.#settle(place, hasHash(this.#sent.view, place, hashes, index));
      }
    }
  }

  #startHashing(places: readonly number[]): () => Uint8Array {
    const bytes = pairsAt(this.#sent.view, places.length, (index) => places[index] as number);
    const onBytes = this.fn === 'pedersen' && this.hasher.pedersenBatch.onBytes;
    if (onBytes) return onBytes(bytes);
    return () => {
      const pairs = viewOf(bytes);
      const pairAt = (at: number): Pair => [readInteger(pairs, at), readInteger(pairs, at + INTEGER_BYTES)];
      const felts = Array.from({ length: pairs.byteLength / PAIR_BYTES }, (_, index) => pairAt(index * PAIR_BYTES));
      const hashes = newView(pairs.byteLength / 2);
      for (const [index, hash] of hashPairs(this.hasher, this.fn, felts).entries())
        writeInteger(hashes, index * INTEGER_BYTES, hash);
      return new Uint8Array(hashes.buffer);
    };
  }

  /** Parents come first, so whatever hangs from a forgery stays out too. */
  #settle(place: number, isTrue: boolean): void {
    const parent = this.#stateOf(place);
    if (!isTrue) {
      this.#refuse(place, nodeHashMismatch());
    } else if (parent === NO_PARENT || this.#stateOf(parent) === CHECKED) {
      this.#setState(place, CHECKED);
      this.known.add(this.#sent.view, place);
    } else this.#setState(place, WAITING);
  }

  #refuse(place: number, fault: ProofError): void {
    this.#setState(place, REFUSED);
    this.#faults.set(place, fault);
  }
}

function scratchWith(hash: Felt): DataView {
  writeInteger(scratch, 0, hash);
  return scratch;
}

/** Whether a node's label is its hash: that of its pair, which is one of `hashes`, plus an edge's length modulo P. */
function hasHash(view: DataView, at: number, hashes: DataView, index: number): boolean {
  const length = wordAt(view, at + LENGTH);
  if (length === 0) return sameFelt(view, at, hashes, index * INTEGER_BYTES);
  copyWords(scratch, 0, hashes, index * INTEGER_BYTES, INTEGER_BYTES);
  const low = scratch.getUint32(0, true) + length;
  if (low < 2 ** 32 && scratch.getUint8(INTEGER_BYTES - 1) < 8) scratch.setUint32(0, low, true);
  else writeInteger(scratch, 0, (readInteger(scratch, 0) + BigInt(length)) % P);
  return sameFelt(view, at, scratch, 0);
}
