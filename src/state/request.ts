import { BLOCK_HASH_CONTRACT } from '../core/chain.js';
import type { Felt } from '../core/felt.js';
import type { Question } from '../core/question.js';
import type { ProofRequest } from '../upstream/plan.js';
import type { Traits } from '../upstream/traits.js';

interface Wanted {
  readonly address: Felt;
  readonly keys: Felt[];
  needsState: boolean;
}

/**
 * The keys that answer distinct `questions`: `bare`, and with the spare ones that a node with these traits may need.
 * Where there are none, both are one object.
 */
export function requestFor(questions: readonly Question[], traits: Traits): Record<'bare' | 'full', ProofRequest> {
  const classes: Felt[] = [];
  const contracts = new Map<string, Wanted>();
  let last: Wanted | undefined;
  const contract = (address: Felt): Wanted => {
    if (last?.address === address) return last;
    const id = address.toString(16);
    last = contracts.get(id) ?? { address, keys: [], needsState: false };
    contracts.set(id, last);
    return last;
  };
  for (const question of questions) {
    if (question.kind === 'class') classes.push(question.hash);
    else if (question.kind === 'slot') contract(question.address).keys.push(question.key);
    else if (question.kind !== 'roots') contract(question.address).needsState ||= question.kind === 'contract';
  }
  const bare = { classes, contracts: [...contracts.values()] };
  // A state root from before the classes trie is believed only once a contract's path has opened it.
  if (contracts.size === 0) return { bare, full: { classes, contracts: [{ address: BLOCK_HASH_CONTRACT, keys: [] }] } };

  const lacksSlot = ({ keys, needsState }: Wanted): boolean => needsState && keys.length === 0;
  if (!bare.contracts.some(lacksSlot)) return { bare, full: bare };
  const withSpareSlots = bare.contracts.map((wanted) => (lacksSlot(wanted) ? { ...wanted, keys: [0n] } : wanted));
  return { bare, full: traits.withSpareSlotsIfCheap(bare, { classes, contracts: withSpareSlots }) };
}
