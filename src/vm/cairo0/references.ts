// A hint names its operands by expressions such as `[cast(fp + (-3), felt*)]`. Nodes read only sums of two terms, and
// take other expressions for something that they are not, so we refuse those.

import { mod } from '../../core/field.js';
import { unsupported } from '../failure.js';
import { add, asPointer, check, type Memory, STACK, shift, subtract, type Value } from './memory.js';

/** Within one group, the compiler knows how far `ap` has moved. */
export interface ApTracking {
  readonly group: number;
  readonly offset: number;
}

interface Registers {
  readonly ap: number;
  readonly fp: number;
}

type Term = (memory: Memory, registers: Registers) => Value;

export interface Reference {
  /** The expression inside the cast. */
  readonly inner: Term;
  /** Whether the value is in the cell that `inner` points to. */
  readonly isCell: boolean;
  /** Nodes add the second term when they want an address, whatever its sign. */
  readonly subtractsCell: boolean;
}

const NUMBER = String.raw`(?:\d{1,9}|\(-?\d{1,9}\))`;
const OFFSET = ` [+-] ${NUMBER}`;
const CELL = String.raw`\[[af]p(?:${OFFSET})?\]`;
const SUM = new RegExp(`^(${CELL}|[af]p${OFFSET}|[af]p$|${NUMBER})(?: ([+-]) (${CELL}|${NUMBER}))?$`);
const CAST = /^cast\(([^,]*), [\w.*,: ()]*\)$/;

/** `made` is where the reference was defined, and `used` is where the hint stands. */
export function parseReference(text: string, made: ApTracking, used: ApTracking): Reference {
  const outer = unbracket(text);
  const body = CAST.exec(outer ?? text)?.[1] ?? '';
  const direct = SUM.exec(body);
  const [, first, sign, second] = direct ?? SUM.exec(unbracket(body) ?? '') ?? [];
  if (first === undefined || text.split('(').length !== text.split(')').length) {
    throw unsupported('a hint has an operand that nodes do not read');
  }

  const moved = made.group === used.group ? used.offset - made.offset : -1;
  const [left, right] = [parseTerm(first, moved), second && parseTerm(second, moved)];
  const combine = sign === '-' ? subtract : add;
  const sum: Term = right ? (memory, registers) => combine(left(memory, registers), right(memory, registers)) : left;
  return {
    inner: direct ? sum : cellAt(sum),
    isCell: outer !== undefined,
    subtractsCell: sign === '-' && second?.[0] === '[',
  };
}

export function filled(value: Value | undefined): Value {
  check(value !== undefined, 'a hint reads an empty memory cell');
  return value;
}

function unbracket(text: string): string | undefined {
  return text.startsWith('[') && text.endsWith(']') ? text.slice(1, -1) : undefined;
}

function cellAt(address: Term): Term {
  return (memory, registers) => filled(memory.get(asPointer(address(memory, registers))));
}

function parseTerm(text: string, moved: number): Term {
  const address = unbracket(text);
  if (address !== undefined) return cellAt(parseTerm(address, moved));
  const number = Number(text.replace(/\D/g, '')) * (text.split('-').length === 2 ? -1 : 1);
  if (text.startsWith('fp')) return (_, { fp }) => shift(STACK + fp, number);
  if (text.startsWith('ap')) {
    check(moved >= 0, 'a hint has an operand that is out of reach');
    return (_, { ap }) => shift(shift(STACK + ap, -moved), number);
  }
  const felt = mod(BigInt(number));
  return () => felt;
}
