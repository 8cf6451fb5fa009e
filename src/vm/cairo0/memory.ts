// Cairo's memory: segments of cells, each written at most once.
import { type Felt, P } from '../../core/felt.js';
import { fatal, overLimit, unknownChainId, unsupported } from '../failure.js';
import type { Host } from '../machine.js';
import { BYTES, STEPS } from './costs.js';

/**
 * The segment times 2^32, plus the offset. Offsets stay below 2^31, so a pointer plus or minus a small number never
 * names a filled cell of another segment.
 */
export type Pointer = number;
export type Value = Felt | Pointer;
export type Cells = (Value | undefined)[];

const SEGMENT = 2 ** 32;
const OFFSET_END = 2 ** 31;
/** The most cells that one write may skip. */
const MAX_GAP = 2 ** 20;

/** The program is segment 0, and this is segment 1. */
export const STACK: Pointer = SEGMENT;

export const segmentOf = (pointer: Pointer): number => Math.floor(pointer / SEGMENT);
export const offsetOf = (pointer: Pointer): number => pointer >>> 0;

/** Fails the call, as a node would, unless `condition` holds. */
export function check(condition: unknown, cause = 'an assertion failed'): asserts condition {
  if (!condition) throw fatal(cause);
}

export function asFelt(value: Value | undefined): Felt {
  check(typeof value === 'bigint', 'a memory cell holds no number');
  return value;
}

export function asPointer(value: Value | undefined): Pointer {
  check(typeof value === 'number', 'a memory cell holds no pointer');
  return value;
}

export function shift(pointer: Pointer, distance: number): Pointer {
  const offset = offsetOf(pointer) + distance;
  // A node keeps an offset in 64 bits.
  check(offset >= 0 && offset <= 2 ** 64, 'a pointer is out of range');
  if (offset >= OFFSET_END) throw unsupported('a pointer has an offset of 2^31 or more');
  return pointer + distance;
}

export function advance(pointer: Pointer, distance: Felt): Pointer {
  const forward = Number(distance);
  return shift(pointer, forward < 2 ** 128 ? forward : Number(distance - P));
}

export function add(a: Value, b: Value): Value {
  if (typeof a === 'number') return advance(a, asFelt(b));
  if (typeof b === 'number') return advance(b, a);
  const sum = a + b;
  return sum < P ? sum : sum - P;
}

export function subtract(a: Value, b: Value): Value {
  if (typeof b === 'bigint') return typeof a === 'number' ? add(a, subtract(0n, b)) : a < b ? a - b + P : a - b;
  check(typeof a === 'number' && segmentOf(a) === segmentOf(b), 'it subtracts a pointer into another segment');
  return subtract(BigInt(a), BigInt(b));
}

export class Memory {
  readonly stack: Cells = [];
  /** By segment, a check that follows each write. */
  readonly rules: ((address: Pointer, value: Value) => void)[] = [];
  /** Roughly what the run keeps alive, here and in its hints. */
  bytes = 0;
  /** The empty cell where the chain id would be, if we do not know it. */
  unknownChainId: Pointer | undefined;
  readonly #segments: Cells[];

  constructor(
    private readonly host: Host,
    program: readonly Felt[],
  ) {
    // Runs share the program. It has no empty cell, and `set` refuses to extend it.
    this.#segments = [program as Cells, this.stack];
  }

  addSegment(cells: Cells = []): Pointer {
    this.host.spend(STEPS.entry + cells.length);
    this.bytes += BYTES.segment + cells.length * BYTES.cell;
    return (this.#segments.push(cells) - 1) * SEGMENT;
  }

  /** The whole segment that `pointer` is in. */
  cells(pointer: Pointer): Cells {
    return this.#segments[segmentOf(pointer)] ?? [];
  }

  get(address: Pointer): Value | undefined {
    const value = this.cells(address)[offsetOf(address)];
    if (value === undefined && address === this.unknownChainId) throw unknownChainId();
    return value;
  }

  felt(address: Pointer): Felt {
    return asFelt(this.get(address));
  }

  pointer(address: Pointer): Pointer {
    return asPointer(this.get(address));
  }

  /** A count past the segment's end fails at the first empty cell. */
  felts(start: Pointer, count: number | bigint): Felt[] {
    const felts: Felt[] = [];
    for (let index = 0, end = Number(count); index < end; index++) felts.push(this.felt(start + index));
    this.host.spend(felts.length * STEPS.item);
    return felts;
  }

  set(address: Pointer, value: Value): void {
    const present = this.get(address);
    if (present === undefined) {
      // A node fails for this only after the run.
      check(address >= STACK, 'it writes past the end of its program');
      this.fill(this.cells(address), offsetOf(address), value);
    } else {
      check(present === value, 'it writes two values to one memory cell');
    }
    this.rules[segmentOf(address)]?.(address, value);
  }

  write(start: Pointer, values: readonly Value[]): void {
    this.host.spend(values.length * STEPS.item);
    for (const [index, value] of values.entries()) this.set(start + index, value);
  }

  /** Writes a cell that is empty. */
  fill(cells: Cells, offset: number, value: Value): void {
    const gap = offset - cells.length;
    if (gap > 0) {
      if (gap > MAX_GAP) throw overLimit(`it skips more than ${MAX_GAP} memory cells`);
      this.host.spend(gap);
      this.bytes += gap * BYTES.gap;
      while (cells.length < offset) cells.push(undefined);
    }
    cells[offset] = value;
    this.bytes += BYTES.cell;
  }
}
