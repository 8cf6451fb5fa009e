// Lays a proof out as rows, from the state root down to the leaf.
import type { Evidence } from './evidence.js';
import type { PathFragment } from './generated/graphql.js';

const KEY_BITS = 251;

export interface Step {
  readonly kind: 'landmark' | 'fork' | 'edge' | 'leaf';
  readonly label: string;
  readonly note: string;
  readonly hash: string;
  /** Where the path goes on: left, straight down or right. A fork's other side is given by its hash alone. */
  readonly turn: -1 | 0 | 1;
  readonly sibling?: string;
}

export function stepsOf({ stateRoot, contractPath, slotPath }: Evidence): Step[] {
  const end = slotPath.included ? { label: 'Leaf', note: 'the value' } : { label: 'No leaf', note: 'proven to be 0' };
  return [
    { kind: 'landmark', label: 'State root', note: 'in the header', hash: stateRoot, turn: 0 },
    ...nodeSteps(contractPath),
    { kind: 'landmark', label: 'Contract', note: 'opens its storage', hash: contractPath.leaf, turn: 0 },
    ...nodeSteps(slotPath),
    { kind: 'leaf', ...end, hash: slotPath.leaf, turn: 0 },
  ];
}

function nodeSteps({ key, nodes, included }: PathFragment): Step[] {
  let depth = 0;
  return nodes.map((node, index) => {
    const { hash } = node;
    if (node.__typename === 'EdgeNode') {
      depth += node.length;
      const leadsAway = !included && index === nodes.length - 1;
      const note = leadsAway ? 'diverges' : `${node.length} ${node.length === 1 ? 'bit' : 'bits'}`;
      return { kind: 'edge', label: 'Edge', note, hash, turn: 0 };
    }
    depth += 1;
    return (BigInt(key) >> BigInt(KEY_BITS - depth)) & 1n
      ? { kind: 'fork', label: 'Fork', note: '1, right', hash, turn: 1, sibling: node.left }
      : { kind: 'fork', label: 'Fork', note: '0, left', hash, turn: -1, sibling: node.right };
  });
}
