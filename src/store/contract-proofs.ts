// The path from a block's state root to a followed contract. With it, the store's answers are whole storage proofs.
import type { ContractState } from '../core/chain.js';
import { ProofError } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import { paced } from '../core/pace.js';
import type { Question } from '../core/question.js';
import type { Hasher } from '../hash/hasher.js';
import type { ContractProof } from '../state/store.js';
import { type HashedNode, hashNodes, isEdge } from '../trie/node.js';
import { directionsOf } from '../trie/walk.js';
import { encodeNode } from '../trie/wire.js';
import { proveFromAnswers } from '../verify/checker.js';
import { noFacts } from '../verify/facts.js';
import type { Header } from '../verify/header.js';
import { provenAs } from '../verify/state.js';
import { damaged } from './database.js';
import { decodeProof, encodeProof, type ProofRecord, proofKey, type TrackId } from './format.js';
import type { Batch, View } from './records.js';

/** Keeps only what cannot be hashed again from the end of the path upwards, which is half of it. */
export function putProof(batch: Batch, track: TrackId, number: number, proof: ContractProof | undefined): void {
  if (!proof) return;
  const { nodes, leaf } = proof.contract.path;
  const below = [...nodes.slice(1).map(({ hash }) => hash), leaf];
  const steps = nodes.map((node, index) =>
    isEdge(node)
      ? { length: node.length, beside: node.path }
      : { length: 0, beside: node.left === below[index] ? node.right : node.left },
  );
  const last = nodes.at(-1);
  const end = last && isEdge(last) ? last.child : leaf;
  batch.set(proofKey(track, number), encodeProof({ classesRoot: proof.roots.classesRoot, end, steps }));
}

/** The stored proof of `state`, checked against the block's state root as a node's proof is. */
export async function readProof(
  view: View,
  hasher: Hasher,
  track: TrackId,
  header: Header,
  state: ContractState,
): Promise<ContractProof | undefined> {
  const [record] = await view.get([proofKey(track, header.number)], decodeProof);
  if (!record) return undefined;
  const nodes = await paced(() => nodesOf(hasher, track.address, record));
  const answer = {
    blockHash: header.hash,
    contractsRoot: nodes[0]?.hash ?? 0n,
    classesRoot: record.classesRoot,
    classNodes: [],
    contractNodes: nodes.map(encodeNode),
    storageNodes: [],
    leaves: [state],
  };
  const questions = [{ kind: 'roots' }, { kind: 'contract', address: track.address }] as const;
  const [roots, contract] = await proveFromAnswers(hasher, noFacts(), [answer], header, questions);
  if (contract instanceof ProofError) {
    throw damaged(`the proof of ${toHex(track.address)} does not lead to the state root of block ${header.number}`);
  }
  return { roots: provenAs<Question & { kind: 'roots' }>(roots), contract: provenAs<(typeof questions)[1]>(contract) };
}

function nodesOf(hasher: Hasher, address: Felt, { end, steps }: ProofRecord): HashedNode[] {
  const goesLeft = directionsOf(address);
  const nodes: HashedNode[] = [];
  let depth = steps.reduce((sum, { length }) => sum + (length || 1), 0);
  for (const { length, beside } of steps.toReversed()) {
    const child = nodes[0]?.hash ?? end;
    depth -= length || 1;
    const binary = goesLeft(depth) ? { left: child, right: beside } : { left: beside, right: child };
    nodes.unshift(...hashNodes(hasher, 'pedersen', [length > 0 ? { length, path: beside, child } : binary]));
  }
  return nodes;
}
