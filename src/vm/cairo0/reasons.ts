// Cairo 0 has no panic. A program's `attributes`, which the class hash covers, give a message to a range of its code.
import { isObject } from '../../core/wire.js';
import { type Cells, offsetOf, type Pointer } from './memory.js';

const MAX_FRAMES = 20;
const MAX_LENGTH = 200;

export interface Reason {
  readonly text: string;
  readonly start: Pointer;
  readonly end: Pointer;
}

export function readReasons(attributes: unknown): Reason[] {
  return (Array.isArray(attributes) ? attributes : [])
    .filter(isObject)
    .flatMap(({ name, value, start_pc, end_pc }) =>
      name === 'error_message' &&
      typeof value === 'string' &&
      typeof start_pc === 'bigint' &&
      typeof end_pc === 'bigint'
        ? { text: [...value.slice(0, MAX_LENGTH)].join(''), start: Number(start_pc), end: Number(end_pc) }
        : [],
    );
}

/** For each function under way that has one, its message. The outermost comes first. */
export function reasonsAt(reasons: readonly Reason[], stack: Cells, pc: Pointer, fp: number): string[] {
  const texts: string[] = [];
  for (let depth = 0; depth < MAX_FRAMES; depth++) {
    const reason = reasons.find(({ start, end }) => start <= pc && pc < end);
    if (reason) texts.unshift(reason.text);
    const [callerFp, returnPc] = [stack[fp - 2], stack[fp - 1]];
    if (typeof callerFp !== 'number' || typeof returnPc !== 'number') break;
    [pc, fp] = [returnPc - 1, offsetOf(callerFp)];
  }
  return texts;
}
