import type { Felt } from '../../core/felt.js';
import type { Hasher } from '../../hash/hasher.js';

/** Folds Pedersen from 0 over the items, and then over their number. */
export function pedersenChain(hasher: Hasher, felts: readonly Felt[]): Felt {
  return pedersenChains(hasher, [felts])[0] as Felt;
}

/** The chains advance together, since a batch is several times faster for each hash. */
export function pedersenChains(hasher: Hasher, lists: readonly (readonly Felt[])[]): Felt[] {
  const chains = lists.map((felts) => ({ felts, state: 0n }));
  for (let step = 0, open = chains; open.length > 0; step++) {
    const states = hasher.pedersenBatch(open.map(({ felts, state }) => [state, felts[step] ?? BigInt(step)]));
    for (const [index, chain] of open.entries()) chain.state = states[index] as Felt;
    open = open.filter(({ felts }) => felts.length > step);
  }
  return chains.map(({ state }) => state);
}
