// Segments, scopes, counted loops, and the hints that hand over to a builtin or a syscall.
import { mod } from '../../../core/field.js';
import { check } from '../memory.js';
import type { Effect, Hint } from './hint.js';

export const allocate: Effect = (hint) => hint.setAtAp(hint.memory.addSegment());
export const enterScope: Effect = (hint) => hint.enterScope({ numbers: {} });

export function exitScope(hint: Hint): void {
  const outer = hint.outerScopes.pop();
  check(outer, 'its scopes are not balanced');
  hint.scope = outer;
}

export const enterLoop =
  (length: string): Effect =>
  (hint) =>
    hint.enterScope({ numbers: { n: hint.felt(length) } });

export const continueLoop =
  (flag: string): Effect =>
  (hint) => {
    const n = mod(hint.recall('n') - 1n);
    hint.scope.numbers.n = n;
    hint.set(flag, n !== 0n);
  };

export const syscall: Effect = (hint) => hint.syscalls.run(hint.pointer('syscall_ptr'));

export const addSignature: Effect = (hint) =>
  hint.builtin('ecdsa').addSignature(hint.pointer('ecdsa_ptr'), hint.felt('signature_r'), hint.felt('signature_s'));
