import { ProofError } from '../core/errors.js';
import { type Felt, TRIE_HEIGHT, toHex } from '../core/felt.js';
import { isObject, type JsonObject, wireFelt, wireObject } from '../core/wire.js';
import { type Hasher, PAIRS_PER_START } from '../hash/hasher.js';
import {
  type BinaryNode,
  childrenOf,
  type EdgeNode,
  type HashedNode,
  type HashFunction,
  isEdge,
  nodeHashMismatch,
  startHashing,
  type TrieNode,
} from './node.js';
import { directionsOf, type NodeLookup } from './walk.js';
import { decodeNode } from './wire.js';

export interface NodeStore extends NodeLookup {
  set(hash: Felt, node: HashedNode): unknown;
}

/** The rest of a key's path, from a node that is not known yet. */
export interface OpenPath {
  readonly hash: Felt;
  readonly depth: number;
  readonly key: Felt;
}

/** A node as it was sent. */
interface Entry {
  readonly label: string;
  readonly raw: unknown;
  visit: Visit | undefined;
}

/** An entry that a check has reached, and is yet to hash. */
interface Visit {
  readonly entry: Entry;
  readonly hash: Felt;
  readonly node: TrieNode;
  /** Undefined under a node that is known. */
  readonly parent: Visit | undefined;
  checked: boolean;
}

interface Batch {
  readonly visits: readonly Visit[];
  readonly collect: () => HashedNode[];
}

/** About four milliseconds of work, and room for the paths of 24 values in a token with millions of holders. */
const NODES_PER_CALL = 560;
const MINIMAL_HEX = /^0x[1-9a-f][0-9a-f]{0,62}$/;

/**
 * The nodes of one hash function, as a node sent them: in any order, and unchecked. Their labels only help to find
 * them. Nothing leaves the pool until its hash has been recomputed.
 */
export class NodePool {
  // Keyed by text, because a sender can choose bigints that all collide in a Map.
  readonly #byLabel = new Map<string, Entry>();
  readonly #faults = new Map<string, ProofError>();
  /** The visits of the check under way, parents first: those that are being hashed, and then the rest. */
  readonly #batches: Batch[] = [];
  readonly #waiting: Visit[] = [];

  constructor(
    private readonly hasher: Hasher,
    private readonly fn: HashFunction,
    private readonly known: NodeStore,
  ) {}

  add(entries: readonly unknown[]): void {
    for (const entry of entries) {
      const { node_hash, node } = wireObject(entry, 'An entry of a proof');
      const label = normalised(node_hash);
      // The first stays, so a later twin cannot replace it.
      if (!this.#byLabel.has(label)) this.#byLabel.set(label, { label, raw: node, visit: undefined });
    }
  }

  /** Whether a node with this label still waits to be checked. */
  has(hash: Felt): boolean {
    return this.#byLabel.has(toHex(hash));
  }

  /** Why the node that was sent for `hash` was refused. */
  faultAt(hash: Felt): ProofError | undefined {
    return this.#faults.get(toHex(hash));
  }

  get firstFault(): ProofError | undefined {
    return this.#faults.values().next().value;
  }

  /**
   * Checks the nodes on the first of these paths, a few hundred at most. Each node carries its children's hashes, so the
   * labels show the way down and then all its nodes are hashed in one batch. Padding is never hashed.
   *
   * With `overlap`, nodes that this call hands to another thread are checked by the next call.
   */
  checkPaths(paths: readonly OpenPath[], overlap = false): void {
    if (paths.length === 0) return;
    const earlier = this.#batches.length;
    for (const path of paths) {
      if ((this.#batches.length - earlier) * PAIRS_PER_START + this.#waiting.length >= NODES_PER_CALL) break;
      this.#follow(path);
    }
    this.#check(overlap ? earlier : Infinity);
  }

  /** Checks every node that hangs from `root`. */
  checkTrie(root: Felt): void {
    const reached = new Map<TrieNode, Visit | undefined>();
    const reach = (hash: Felt, parent?: Visit): void => {
      const cached = this.known.get(hash);
      const entry = cached ? undefined : this.#find(hash);
      const visit = entry && this.#visit(entry, hash, parent);
      const node = cached ?? visit?.node;
      if (node) reached.set(node, visit);
    };
    reach(root);
    for (const [node, visit] of reached) for (const child of childrenOf(node)) reach(child, visit);
    this.#check(Infinity);
  }

  #follow({ hash, depth, key }: OpenPath): void {
    const goesLeft = directionsOf(key);
    let visit: Visit | undefined;
    let text: unknown;
    while (depth < TRIE_HEIGHT) {
      const entry = this.#find(hash, text);
      const cached = entry?.visit ? undefined : this.known.get(hash);
      visit = cached ? undefined : entry && this.#visit(entry, hash, visit);
      const node = cached ?? visit?.node;
      if (!node) return;
      const sent = visit?.entry.raw as JsonObject | undefined;
      const side = isEdge(node) ? 'child' : goesLeft(depth) ? 'left' : 'right';
      hash = (node as BinaryNode & EdgeNode)[side];
      text = sent?.[side];
      depth += isEdge(node) ? node.length : 1;
    }
  }

  /** `text` is what `hash` was read from. It is nearly always the label too, which saves writing one. */
  #find(hash: Felt, text?: unknown): Entry | undefined {
    return this.#byLabel.get(text as string) ?? this.#byLabel.get(toHex(hash));
  }

  #visit(entry: Entry, hash: Felt, parent: Visit | undefined): Visit | undefined {
    if (entry.visit) return entry.visit;
    try {
      entry.visit = { entry, hash, parent, node: decodeNode(entry.raw), checked: false };
    } catch (error) {
      if (!(error instanceof ProofError)) throw error;
      this.#refuse(entry.label, error);
      return undefined;
    }
    if (this.#waiting.push(entry.visit) === PAIRS_PER_START && this.hasher.startPedersen) this.#startHashing();
    return entry.visit;
  }

  #startHashing(): void {
    const visits = this.#waiting.splice(0);
    const nodes = Array.from(visits, ({ node }) => node);
    this.#batches.push({ visits, collect: startHashing(this.hasher, this.fn, nodes) });
  }

  #check(batches: number): void {
    if (this.#waiting.length > 0) this.#startHashing();
    for (const batch of this.#batches.splice(0, batches)) {
      const nodes = batch.collect();
      for (const [index, visit] of batch.visits.entries()) this.#settle(visit, nodes[index] as HashedNode);
    }
  }

  /** Parents come first, so whatever hangs from a forgery stays out too. */
  #settle(visit: Visit, node: HashedNode): void {
    visit.entry.visit = undefined;
    if (node.hash !== visit.hash) {
      this.#refuse(visit.entry.label, nodeHashMismatch());
    } else if (visit.parent?.checked ?? true) {
      visit.checked = true;
      this.#byLabel.delete(visit.entry.label);
      this.known.set(node.hash, node);
    }
  }

  #refuse(label: string, fault: ProofError): void {
    this.#byLabel.delete(label);
    this.#faults.set(label, fault);
  }
}

/** The labels in a list that no other node of it names as a child: what the list claims as its root. */
export function topLabels(entries: readonly unknown[]): Felt[] {
  const labels = new Set<string>();
  const children = new Set<string>();
  for (const entry of entries) {
    if (!isObject(entry) || !isObject(entry.node)) continue;
    labels.add(normalised(entry.node_hash));
    const { left, right, child } = entry.node;
    for (const hash of [left, right, child]) if (hash != null) children.add(normalised(hash));
  }
  return [...labels].filter((label) => !children.has(label)).map((label) => wireFelt(label, "A node's hash"));
}

function normalised(hash: unknown): string {
  return typeof hash === 'string' && MINIMAL_HEX.test(hash) ? hash : toHex(wireFelt(hash, "A node's hash"));
}
