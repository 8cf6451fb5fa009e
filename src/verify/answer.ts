import { ProofError } from '../core/errors.js';
import type { Felt } from '../core/felt.js';
import { wireFelt, wireList, wireObject } from '../core/wire.js';
import { PackedNodes } from '../trie/packed.js';
import type { TrieRoots } from './facts.js';

/** Ten thousand keys in mainnet's deepest tries take about a quarter of this. */
const MAX_ANSWER_NODES = 1_000_000;
/** Leaf data has no label to find it by, so each entry may cost three hashes. */
const MAX_ANSWER_CONTRACTS = 100_000;

/** What a node says a contract's leaf holds. Some nodes leave out the storage root, or get it wrong. */
export interface RawLeaf {
  readonly classHash: Felt;
  readonly nonce: Felt;
  readonly storageRoot: Felt | undefined;
}

/** A `starknet_getStorageProof` result of the right shape. All of it is still the node's claim. */
export interface RawAnswer extends TrieRoots {
  readonly blockHash: Felt | undefined;
  readonly classNodes: readonly unknown[];
  readonly contractNodes: readonly unknown[];
  readonly storageNodes: readonly (readonly unknown[])[];
  readonly leaves: readonly RawLeaf[];
}

/** A result whose lists hold an index into `runs` for each run of nodes that `PartScanner` has taken out of them. */
export class ScannedResult {
  constructor(
    readonly result: unknown,
    readonly runs: readonly PackedNodes[],
  ) {}
}

export function decodeAnswer(given: unknown): RawAnswer {
  const { result: raw, runs } = given instanceof ScannedResult ? given : { result: given, runs: [] };
  const result = wireObject(raw, 'The storage proof');
  const roots = wireObject(result.global_roots, "The proof's global_roots");
  const contracts = wireObject(result.contracts_proof ?? {}, "The proof's contracts_proof");
  // Go writes an empty list as null.
  const list = (value: unknown, name: string): readonly unknown[] => wireList(value ?? [], `The proof's ${name}`);
  // The node can write numbers too. If they could repeat a run, a small reply would make a million nodes.
  const unused = new Set<unknown>(runs);
  const runOr = (item: unknown): unknown => (typeof item === 'number' && unused.delete(runs[item]) ? runs[item] : item);
  let entries = 0;
  const nodes = (value: unknown, name: string): readonly unknown[] => {
    const items = list(value, name);
    // Each is at least one node, and millions would take long to go through.
    entries += items.length;
    assertNodeCount(entries);
    return runs.length === 0 ? items : items.map(runOr);
  };

  const classNodes = nodes(result.classes_proof, 'classes_proof');
  const contractNodes = nodes(contracts.nodes, 'contract nodes');
  const storageProofs = list(result.contracts_storage_proofs, 'contracts_storage_proofs');
  const leaves = list(contracts.contract_leaves_data, 'contract_leaves_data');
  if (Math.max(leaves.length, storageProofs.length) > MAX_ANSWER_CONTRACTS) {
    throw new ProofError('TOO_LARGE', `The proof has over ${MAX_ANSWER_CONTRACTS} contracts.`);
  }
  const storageNodes = Array.from(storageProofs, (proof) => nodes(proof, 'storage nodes'));
  assertNodeCount(nodeCount({ classNodes, contractNodes, storageNodes }));

  return {
    contractsRoot: wireFelt(roots.contracts_tree_root, "The proof's contracts_tree_root"),
    classesRoot: wireFelt(roots.classes_tree_root, "The proof's classes_tree_root"),
    blockHash: roots.block_hash == null ? undefined : wireFelt(roots.block_hash, "The proof's block_hash"),
    classNodes,
    contractNodes,
    storageNodes,
    leaves: leaves.filter((leaf) => leaf != null).map(decodeLeaf),
  };
}

export function nodeCount(answer: Pick<RawAnswer, 'classNodes' | 'contractNodes' | 'storageNodes'>): number {
  return [answer.classNodes, answer.contractNodes, ...answer.storageNodes].reduce(
    (sum: number, list) => sum + countIn(list),
    0,
  );
}

export function countIn(nodes: readonly unknown[]): number {
  return nodes.reduce((sum: number, entry) => sum + (entry instanceof PackedNodes ? entry.count - 1 : 0), nodes.length);
}

export function assertNodeCount(count: number): void {
  if (count > MAX_ANSWER_NODES) throw new ProofError('TOO_LARGE', `The proof has over ${MAX_ANSWER_NODES} nodes.`);
}

function decodeLeaf(raw: unknown): RawLeaf {
  const leaf = wireObject(raw, "A contract's leaf data");
  return {
    classHash: wireFelt(leaf.class_hash, "A contract's class_hash"),
    nonce: wireFelt(leaf.nonce, "A contract's nonce"),
    storageRoot: leaf.storage_root == null ? undefined : wireFelt(leaf.storage_root, "A contract's storage_root"),
  };
}
