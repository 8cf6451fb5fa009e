import { ProofError } from '../core/errors.js';
import { type Felt, TRIE_HEIGHT, toHex } from '../core/felt.js';
import { isObject, wireFelt, wireObject } from '../core/wire.js';
import type { Hasher } from '../hash/hasher.js';
import {
  childrenOf,
  type HashedNode,
  type HashFunction,
  hashNodes,
  isEdge,
  nodeHashMismatch,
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

interface Visit {
  readonly hash: Felt;
  readonly label: string;
  readonly node: TrieNode;
  readonly parent: Visit | undefined;
  checked: boolean;
}

/** About four milliseconds of hashing. */
const NODES_PER_CALL = 512;
const MINIMAL_HEX = /^0x[1-9a-f][0-9a-f]{0,62}$/;

/**
 * The nodes of one hash function, as a node sent them: in any order, and unchecked. Their labels only help to find
 * them. Nothing leaves the pool until its hash has been recomputed.
 */
export class NodePool {
  // Keyed by text, because a sender can choose bigints that all collide in a Map.
  readonly #byLabel = new Map<string, unknown>();
  readonly #faults = new Map<string, ProofError>();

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
      if (!this.#byLabel.has(label)) this.#byLabel.set(label, node ?? null);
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
   */
  checkPaths(paths: readonly OpenPath[]): void {
    const visits = new Map<string, Visit>();
    for (const { hash, depth: start, key } of paths) {
      if (visits.size >= NODES_PER_CALL) break;
      const goesLeft = directionsOf(key);
      for (let depth = start, visit = this.#visit(visits, hash); visit; ) {
        const { node } = visit;
        const child = isEdge(node) ? node.child : goesLeft(depth) ? node.left : node.right;
        depth += isEdge(node) ? node.length : 1;
        visit = depth < TRIE_HEIGHT ? this.#visit(visits, child, visit) : undefined;
      }
    }
    this.#check(visits);
  }

  /** Checks every node that hangs from `root`. */
  checkTrie(root: Felt): void {
    const visits = new Map<string, Visit>();
    this.#visit(visits, root);
    for (const parent of visits.values()) {
      for (const child of childrenOf(parent.node)) this.#visit(visits, child, parent);
    }
    this.#check(visits);
  }

  #visit(visits: Map<string, Visit>, hash: Felt, parent?: Visit): Visit | undefined {
    const label = toHex(hash);
    let visit = visits.get(label);
    if (visit) return visit;
    const cached = this.known.get(hash);
    const raw = this.#byLabel.get(label);
    if (!cached && raw === undefined) return undefined;
    try {
      visit = { hash, label, parent, node: cached ?? decodeNode(raw), checked: cached !== undefined };
      visits.set(label, visit);
    } catch (error) {
      if (!(error instanceof ProofError)) throw error;
      this.#refuse(label, error);
    }
    return visit;
  }

  #check(visits: Map<string, Visit>): void {
    const unknown = [...visits.values()].filter(({ checked }) => !checked);
    const hashed = hashNodes(
      this.hasher,
      this.fn,
      unknown.map(({ node }) => node),
    );
    // Parents come first, so whatever hangs from a forgery stays out too.
    for (const [index, visit] of unknown.entries()) {
      const node = hashed[index] as HashedNode;
      if (node.hash !== visit.hash) {
        this.#refuse(visit.label, nodeHashMismatch());
      } else if (visit.parent?.checked ?? true) {
        visit.checked = true;
        this.#byLabel.delete(visit.label);
        this.known.set(node.hash, node);
      }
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
