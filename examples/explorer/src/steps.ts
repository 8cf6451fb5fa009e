// Lays a proof out as rows, from the state root down to the leaf.
import type { ProvenPath } from 'proofgate/client';
import { counted } from './format.js';
import type { SlotProof } from './reads/proof.js';

const KEY_BITS = 251;

export interface Step {
  readonly kind: 'landmark' | 'fork' | 'edge' | 'leaf';
  readonly label: string;
  readonly note: string;
  readonly hash: bigint;
  /** Where the path goes on: left, straight down or right. */
  readonly turn: -1 | 0 | 1;
}

export function stepsOf(stateRoot: bigint, { contractPath, slotPath }: SlotProof): Step[] {
  const toContract: Step[] = [
    { kind: 'landmark', label: 'State root', note: 'in the header', hash: stateRoot, turn: 0 },
    ...nodeSteps(contractPath),
  ];
  const absence: Step = { kind: 'leaf', label: 'No leaf', note: 'proven to be 0', hash: 0n, turn: 0 };
  if (contractPath.leaf === 0n) return [...toContract, absence];
  return [
    ...toContract,
    { kind: 'landmark', label: 'Contract', note: 'opens its storage', hash: contractPath.leaf, turn: 0 },
    ...nodeSteps(slotPath),
    slotPath.leaf === 0n ? absence : { kind: 'leaf', label: 'Leaf', note: 'the value', hash: slotPath.leaf, turn: 0 },
  ];
}

function nodeSteps({ key, nodes, leaf }: ProvenPath): Step[] {
  let depth = 0;
  return nodes.map((node, index) => {
    const { hash } = node;
    if ('child' in node) {
      depth += node.length;
      const leadsAway = leaf === 0n && index === nodes.length - 1;
      return {
        kind: 'edge',
        label: 'Edge',
        note: leadsAway ? 'leads away' : counted(node.length, 'bit'),
        hash,
        turn: 0,
      };
    }
    depth += 1;
    return (key >> BigInt(KEY_BITS - depth)) & 1n
      ? { kind: 'fork', label: 'Fork', note: '1, right', hash, turn: 1 }
      : { kind: 'fork', label: 'Fork', note: '0, left', hash, turn: -1 };
  });
}
