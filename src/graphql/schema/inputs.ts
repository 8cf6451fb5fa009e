import type { BlockRef } from '../../client/index.js';
import { checkHeight } from '../../client/inputs.js';
import { type Felt, parseKey } from '../../core/felt.js';
import { builder } from '../builder.js';
import type { Context } from '../context.js';
import type { Demand } from '../demand.js';

const BlockTag = builder.enumType('BlockTag', {
  description: 'A block named by its standing.',
  values: {
    LATEST: { description: 'The head. Within one operation it is always the same block.' },
    L1_ACCEPTED: {
      description: "The last block settled on Ethereum: by Ethereum's word with the L1 anchor, else by the node's.",
    },
  },
});

export const BlockRefInput = builder.inputType('BlockRef', {
  description: 'A block, named in exactly one way. A read at a block sees the state at its end.',
  isOneOf: true,
  fields: (t) => ({
    number: t.int({ required: false, description: 'Its height.' }),
    hash: t.field({
      type: 'Felt',
      required: false,
      description: 'Its hash, which must be recomputable from its header.',
    }),
    tag: t.field({ type: BlockTag, required: false, description: 'Its standing.' }),
    time: t.field({ type: 'DateTime', required: false, description: 'The last block at or before this instant.' }),
  }),
});

export type BlockRefArgument = typeof BlockRefInput.$inferInput | null | undefined;

/** Also notes in `context` whether the answer can be cached: only a hash names a block for good. */
export function toBlockRef(at: BlockRefArgument, context: Context): BlockRef {
  context.immutable = at?.hash != null && context.immutable !== false;
  if (at?.number != null) return { number: at.number };
  if (at?.hash != null) return { hash: at.hash };
  if (at?.time != null) return { time: at.time };
  return at?.tag === 'L1_ACCEPTED' ? 'l1_accepted' : 'latest';
}

/** A time is found by a search of about 50 headers, each a call to the node. */
const TIME_SEARCH_COST = 5000;

/** `demand`, and the finding of the block that `at` names. */
export function atBlock(at: BlockRefArgument, demand: Demand = {}): Demand {
  if (at?.number != null) checkHeight(at.number, 'block number');
  return at?.time != null ? { ...demand, cost: (demand.cost ?? 0) + TIME_SEARCH_COST } : demand;
}

export const StorageKeysInput = builder.inputType('StorageKeys', {
  description: 'Some slots of one contract.',
  fields: (t) => ({
    address: t.field({ type: 'Felt', description: "The contract's address." }),
    keys: t.field({ type: ['Felt'], description: "The slots' keys." }),
  }),
});

export type StorageKeys = typeof StorageKeysInput.$inferInput;

/** One item for each key, all of which must lie in a trie. */
export function keyedBy(keys: readonly Felt[], what: string): Demand & { items: number } {
  for (const key of keys) parseKey(key, what);
  return { items: keys.length, keys: 1 };
}

export function countSlots(storage: readonly StorageKeys[]): number {
  for (const { address } of storage) parseKey(address, 'address');
  return storage.reduce((count, { keys }) => count + keyedBy(keys, 'key').items, 0);
}
