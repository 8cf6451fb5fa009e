// A slot's proof in the layout that `alexandria_merkle_tree::storage_proof::verify` takes.
import type { ContractState } from '../core/chain.js';
import { GatewayError } from '../core/errors.js';
import { type Felt, TRIE_HEIGHT } from '../core/felt.js';
import { isEdge } from '../trie/node.js';
import type { TrieRoots } from './facts.js';
import type { ProvenPath } from './state.js';

const [BINARY, EDGE] = [0n, 1n];
const STATE_HASH_VERSION = 0n;

export interface CalldataParts {
  readonly stateRoot: Felt;
  readonly roots: TrieRoots;
  readonly contract: ContractState | null;
  readonly contractPath: ProvenPath;
  readonly slotPath: ProvenPath;
}

/** The state root, the address, the key and a `ContractStateProof`. Throws where that verifier would panic. */
export function encodeCalldata({ stateRoot, roots, contract, contractPath, slotPath }: CalldataParts): Felt[] {
  if (!contract) throw refused('no contract is deployed there, and it cannot show an absence');
  if (slotPath.leaf === 0n) throw refused('the slot holds 0, and it cannot show an absence');
  if (stateRoot === roots.contractsRoot) throw refused("this block's state root covers no classes trie");
  return [
    stateRoot,
    contractPath.key,
    slotPath.key,
    roots.classesRoot,
    ...nodeArray(contractPath, 'contract'),
    contract.classHash,
    contract.nonce,
    STATE_HASH_VERSION,
    ...nodeArray(slotPath, 'slot'),
  ];
}

function nodeArray({ nodes }: ProvenPath, what: string): Felt[] {
  const last = nodes.at(-1);
  if (!last || !isEdge(last)) {
    throw refused(`the ${what} next to this one is set too, and it takes only a path that ends in an edge`);
  }
  if (last.length === TRIE_HEIGHT) throw refused(`this is the trie's only ${what}, and it takes no edge of 251 bits`);
  return [
    BigInt(nodes.length),
    ...nodes.flatMap((node) =>
      isEdge(node) ? [EDGE, node.path, node.child, BigInt(node.length)] : [BINARY, node.left, node.right],
    ),
  ];
}

function refused(why: string): GatewayError {
  return new GatewayError('PROOF_UNAVAILABLE', `Alexandria's verifier would refuse this proof: ${why}.`);
}
