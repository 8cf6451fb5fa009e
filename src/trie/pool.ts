import { ProofError } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import { isObject, wireFelt, wireObject } from '../core/wire.js';
import { chunks, type Work } from '../core/work.js';
import type { Hasher } from '../hash/hasher.js';
import { childrenOf, type HashedNode, type HashFunction, hashNodes, nodeHashMismatch, type TrieNode } from './node.js';
import type { NodeLookup } from './walk.js';
import { decodeNode } from './wire.js';

export interface NodeStore extends NodeLookup {
  set(hash: Felt, node: HashedNode): unknown;
}

const NODES_PER_STEP = 256;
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
  ) {}

  *add(entries: readonly unknown[]): Work<void> {
    for (const chunk of chunks(entries, 4 * NODES_PER_STEP)) {
      for (const entry of chunk) {
        const { node_hash, node } = wireObject(entry, 'An entry of a proof');
        const label = normalised(node_hash);
        // The first stays, so a later twin cannot replace it.
        if (!this.#byLabel.has(label)) this.#byLabel.set(label, node ?? null);
      }
      yield;
    }
  }

  /** Why the node that was sent for `hash` was turned away. */
  faultAt(hash: Felt): ProofError | undefined {
    return this.#faults.get(toHex(hash));
  }

  get firstFault(): ProofError | undefined {
    return this.#faults.values().next().value;
  }

  /**
   * Moves into `known` all that hangs from `starts` by recomputed hashes. Each node carries its children's hashes, so
   * the labels show what is reachable and then all of it is hashed at once. Padding is never hashed.
   */
  *admit(starts: readonly Felt[], known: NodeStore): Work<void> {
    const reached = yield* this.#reach(starts, known);
    const unknown = reached.filter((visit) => !visit.checked);
    const hashed = yield* hashNodes(
      this.hasher,
      this.fn,
      unknown.map((visit) => visit.node),
    );
    // Parents come first, so whatever hangs from a forgery stays out too.
    for (const [index, visit] of unknown.entries()) {
      const node = hashed[index] as HashedNode;
      if (node.hash !== visit.hash) {
        this.#faults.set(toHex(visit.hash), nodeHashMismatch());
      } else if (visit.parent?.checked ?? true) {
        visit.checked = true;
        known.set(node.hash, node);
      }
      if (index % NODES_PER_STEP === NODES_PER_STEP - 1) yield;
    }
  }

  *#reach(starts: readonly Felt[], known: NodeLookup): Work<Visit[]> {
    const seen = new Set<string>();
    const visits: Visit[] = [];
    const visit = (hash: Felt, parent?: Visit): void => {
      const label = toHex(hash);
      const raw = this.#byLabel.get(label);
      if (raw === undefined || seen.has(label)) return;
      seen.add(label);
      const cached = known.get(hash);
      try {
        visits.push({ hash, parent, node: cached ?? decodeNode(raw), checked: cached !== undefined });
      } catch (error) {
        if (!(error instanceof ProofError)) throw error;
        this.#faults.set(label, error);
      }
    };
    for (const hash of starts) visit(hash);
    for (const [index, parent] of visits.entries()) {
      for (const child of childrenOf(parent.node)) visit(child, parent);
      if (index % NODES_PER_STEP === NODES_PER_STEP - 1) yield;
    }
    return visits;
  }
}

interface Visit {
  readonly hash: Felt;
  readonly node: TrieNode;
  readonly parent: Visit | undefined;
  checked: boolean;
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
