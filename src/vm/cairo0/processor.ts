// The registers, and the one instruction that Cairo has: dst = op0 ∘ op1, with flags for all the rest.
import { type Felt, P } from '../../core/felt.js';
import { inverse } from '../../core/field.js';
import { unsupported } from '../failure.js';
import type { Host } from '../machine.js';
import type { Builtin } from './builtins.js';
import { STEPS } from './costs.js';
import {
  add,
  advance,
  asFelt,
  asPointer,
  check,
  type Memory,
  offsetOf,
  type Pointer,
  STACK,
  segmentOf,
  shift,
  subtract,
  type Value,
} from './memory.js';

// The flags, from bit 48 of an instruction.
const DST_FP = 1 << 0;
const OP0_FP = 1 << 1;
const OP1_IMMEDIATE = 1 << 2;
const OP1_FP = 1 << 3;
const OP1_AP = 1 << 4;
const ADD = 1 << 5;
const MULTIPLY = 1 << 6;
const JUMP = 1 << 7;
const JUMP_RELATIVE = 1 << 8;
const JUMP_IF = 1 << 9;
const AP_ADD = 1 << 10;
const AP_NEXT = 1 << 11;
const CALL = 1 << 12;
const RETURN = 1 << 13;
const ASSERT = 1 << 14;
/** Our own mark on an instruction that has been checked. */
const DECODED = 1 << 15;

/** Of the flags in each group, at most one may be set. */
const EXCLUSIVE = [
  OP1_IMMEDIATE | OP1_FP | OP1_AP,
  ADD | MULTIPLY | JUMP_IF,
  JUMP | JUMP_RELATIVE | JUMP_IF,
  AP_ADD | AP_NEXT | CALL,
  CALL | RETURN | ASSERT,
];
const BIAS = 2 ** 15;
const UNKNOWN_OPERAND = 'an instruction reads an empty memory cell';

/** Room for decoded instructions: three offsets and the flags for each. */
export function instructionTable(length: number): Int16Array {
  return new Int16Array(4 * length);
}

function decode(word: Felt, table: Int16Array, at: number): void {
  const extension = word >> 63n;
  if (extension > 0n && extension < 4n) throw unsupported('it uses a Blake or QM31 instruction');
  const field = (index: bigint) => Number((word >> (16n * index)) & 0xffffn);
  const [dst, op0, op1, flags] = [field(0n) - BIAS, field(1n) - BIAS, field(2n) - BIAS, field(3n)];
  const has = (required: number, barred: number) => (flags & (required | barred)) === required;
  check(
    extension === 0n &&
      EXCLUSIVE.every((group) => (flags & group & ((flags & group) - 1)) === 0) &&
      (!(flags & OP1_IMMEDIATE) || op1 === 1) &&
      (!(flags & CALL) || (dst === 0 && op0 === 1 && has(0, DST_FP | OP0_FP))) &&
      (!(flags & RETURN) || (dst === -2 && op1 === -1 && has(DST_FP | OP1_FP | JUMP, ADD | MULTIPLY))) &&
      (!(flags & JUMP_IF) || has(0, AP_ADD | ASSERT)),
    'an instruction is not valid',
  );
  table.set([dst, op0, op1, flags | DECODED], at);
}

export class Processor {
  /** Offsets into the stack. */
  ap: number;
  fp: number;

  constructor(
    private readonly host: Host,
    private readonly memory: Memory,
    /** By segment. */
    private readonly builtins: readonly (Builtin | undefined)[],
    /** The program's instructions, decoded as they are reached. */
    private readonly instructions: Int16Array,
    public pc: Pointer,
  ) {
    this.ap = this.fp = memory.stack.length;
  }

  step(): void {
    const { memory, pc, ap, fp } = this;
    const { stack } = memory;
    const inProgram = 4 * pc < this.instructions.length;
    const table = inProgram ? this.instructions : instructionTable(1);
    const at = inProgram ? 4 * pc : 0;
    if (table[at + 3] === 0) {
      this.host.spend(STEPS.entry);
      decode(memory.felt(pc), table, at);
    }
    const flags = table[at + 3] as number;
    const next = pc + (flags & OP1_IMMEDIATE ? 2 : 1);

    const dstAt = (flags & DST_FP ? fp : ap) + (table[at] as number);
    const op0At = (flags & OP0_FP ? fp : ap) + (table[at + 1] as number);
    check(dstAt >= 0 && op0At >= 0, 'a pointer is out of range');
    let dst = stack[dstAt];
    let op0 = stack[op0At];
    const op1Base =
      flags & OP1_IMMEDIATE ? pc : flags & OP1_FP ? STACK + fp : flags & OP1_AP ? STACK + ap : asPointer(op0);
    const op1At = shift(op1Base, table[at + 2] as number);
    let op1 = memory.get(op1At);

    if (op0 === undefined) {
      op0 = flags & CALL ? next : this.#solve(flags, dst, op1);
      memory.fill(stack, op0At, op0);
    }
    if (op1 === undefined) {
      op1 = this.builtins[segmentOf(op1At)]?.deduce(op1At);
      op1 ??= flags & ASSERT && !(flags & (ADD | MULTIPLY)) ? dst : this.#solve(flags, dst, op0);
      check(op1 !== undefined, UNKNOWN_OPERAND);
      memory.set(op1At, op1);
    }
    if (flags & MULTIPLY) this.host.meter.left -= STEPS.product;
    const result = flags & ADD ? add(op0, op1) : flags & MULTIPLY ? (asFelt(op0) * asFelt(op1)) % P : op1;
    if (flags & (ASSERT | CALL)) {
      const expected = flags & CALL ? STACK + fp : result;
      // Read again, as an operand may be the same cell.
      dst = stack[dstAt];
      if (dst === undefined) memory.fill(stack, dstAt, expected);
      else check(dst === expected);
    } else {
      check(dst !== undefined, UNKNOWN_OPERAND);
    }

    if (flags & CALL) {
      check(op0 === next);
      this.ap = this.fp = ap + 2;
    } else if (flags & AP_NEXT) this.ap = ap + 1;
    else if (flags & AP_ADD) this.ap = advance(ap, asFelt(result));
    if (flags & RETURN) this.fp = typeof dst === 'number' ? offsetOf(dst) : advance(0, asFelt(dst));

    if (flags & JUMP) this.pc = asPointer(result);
    else if (flags & JUMP_RELATIVE || (flags & JUMP_IF && dst !== 0n)) this.pc = advance(pc, asFelt(result));
    else this.pc = next;
  }

  /** The operand that gives `dst` with the `known` one. */
  #solve(flags: number, dst: Value | undefined, known: Value | undefined): Value {
    check(flags & ASSERT && flags & (ADD | MULTIPLY) && dst !== undefined && known !== undefined, UNKNOWN_OPERAND);
    if (flags & ADD) return subtract(dst, known);
    const [product, factor] = [asFelt(dst), asFelt(known)];
    check(factor !== 0n, 'it divides by zero');
    this.host.spend(2 * STEPS.product);
    if (product % factor === 0n) return product / factor;
    this.host.spend(STEPS.inverse);
    return (product * (inverse(factor) as bigint)) % P;
  }
}
