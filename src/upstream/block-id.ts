// A block's name is checked a step further in each layer:
//   BlockRefArgument  GraphQL's `at`
//   BlockRef          what a caller gives the client
//   BlockName         the same once it is checked: a BlockId, or a time
//   Target            a BlockName, or a block that was found before
import { type Felt, toHex } from '../core/felt.js';

/** A block as JSON-RPC can name it. */
export type BlockId = 'latest' | 'l1_accepted' | { readonly number: number } | { readonly hash: Felt };

/** Whether a reference to a block is the kind with this field, and not a tag or another kind. */
export function namedBy<Field extends string, Ref extends string | object>(
  field: Field,
  ref: Ref,
): ref is Extract<Ref, Record<Field, unknown>> {
  return typeof ref === 'object' && field in ref;
}

export function encodeBlockId(block: BlockId): unknown {
  if (typeof block === 'string') return block;
  return 'hash' in block ? { block_hash: toHex(block.hash) } : { block_number: block.number };
}

export function blockKey(block: BlockId): string {
  return typeof block === 'string' ? block : 'hash' in block ? toHex(block.hash) : String(block.number);
}
