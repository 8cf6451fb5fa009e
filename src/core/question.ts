import type { Felt } from './felt.js';

/** One thing to prove about a block's state. */
export type Question =
  | { readonly kind: 'roots' }
  | { readonly kind: 'class'; readonly hash: Felt }
  /** The path to a contract's leaf, without what the leaf commits to. */
  | { readonly kind: 'leaf'; readonly address: Felt }
  | { readonly kind: 'contract'; readonly address: Felt }
  /** `id` is its `questionId`, where that is worth keeping. */
  | { readonly kind: 'slot'; readonly address: Felt; readonly key: Felt; id?: string | undefined };

export type SlotQuestion = Question & { kind: 'slot' };

/** The contract that a question is about, as text. */
export function contractOf(question: Question): string | undefined {
  return 'address' in question ? question.address.toString(16) : undefined;
}

/** Equal for equal questions. Text, because a client can choose bigints that all collide in a Map. */
export function questionId(question: Question): string {
  switch (question.kind) {
    case 'roots':
      return 'roots';
    case 'class':
      return `class ${question.hash.toString(16)}`;
    case 'slot':
      return question.id ?? `slot ${question.address.toString(16)} ${question.key.toString(16)}`;
    default:
      return `${question.kind} ${question.address.toString(16)}`;
  }
}
