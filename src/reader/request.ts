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

/** The keys that a node with these traits must be sent to answer distinct `questions`. */
export function requestFor(questions: readonly Question[], traits: Traits): ProofRequest {
  const classes: Felt[] = [];
  const contracts = new Map<string, Wanted>();
  const contract = (address: Felt): Wanted => {
    const id = address.toString(16);
    const wanted = contracts.get(id) ?? { address, keys: [], needsState: false };
    contracts.set(id, wanted);
    return wanted;
  };
  for (const question of questions) {
    if (question.kind === 'class') classes.push(question.hash);
    else if (question.kind === 'slot') contract(question.address).keys.push(question.key);
    else if (question.kind !== 'roots') contract(question.address).needsState ||= question.kind === 'contract';
  }
  // A state root from before the classes trie is believed only once a contract's path has opened it.
  if (contracts.size === 0) contract(BLOCK_HASH_CONTRACT);

  const bare = [...contracts.values()];
  const lacksSlot = ({ keys, needsState }: Wanted): boolean => needsState && keys.length === 0;
  if (!bare.some(lacksSlot)) return { classes, contracts: bare };
  const withSpareSlots = bare.map((wanted) => (lacksSlot(wanted) ? { ...wanted, keys: [0n] } : wanted));
  return traits.choose({ classes, contracts: bare }, { classes, contracts: withSpareSlots });
}
