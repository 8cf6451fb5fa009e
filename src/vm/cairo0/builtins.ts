// A builtin is a segment of instances: some input cells, then cells that follow from them.
import { type Felt, MAX_KEY } from '../../core/felt.js';
import type { CallHasher, Host } from '../machine.js';
import { BYTES, STEPS } from './costs.js';
import { asFelt, type Cells, check, type Memory, offsetOf, type Pointer, segmentOf, type Value } from './memory.js';
import { addMultiple, isValidSignature } from './stark-curve.js';

export const RANGE_BOUND = 2n ** 128n;

type Inputs = readonly [Felt, Felt, Felt, Felt, Felt];

interface Layout {
  readonly inputs: number;
  readonly size: number;
  readonly steps?: number;
  readonly outputs?: (inputs: Inputs, hasher: CallHasher) => readonly Felt[];
}

/** In the order in which a program must list them. */
export const LAYOUTS = new Map<string, Layout>([
  ['pedersen', { inputs: 2, size: 3, steps: STEPS.pedersen, outputs: ([a, b], hasher) => [hasher.pedersen(a, b)] }],
  ['range_check', { inputs: 1, size: 1 }],
  ['ecdsa', { inputs: 2, size: 2 }],
  ['bitwise', { inputs: 2, size: 5, steps: STEPS.bitwise, outputs: bitwise }],
  ['ec_op', { inputs: 5, size: 7, steps: STEPS.ecOp, outputs: ([a, b, c, d, m]) => addMultiple([a, b], [c, d], m) }],
  ['poseidon', { inputs: 3, size: 6, steps: STEPS.hades, outputs: ([a, b, c], hasher) => hasher.hades(a, b, c) }],
]);

function bitwise([a, b]: Inputs): Felt[] {
  check(a <= MAX_KEY && b <= MAX_KEY, 'a bitwise operand has more than 251 bits');
  return [a & b, a ^ b, a | b];
}

export class Builtin {
  readonly base: Pointer;
  readonly #layout: Layout;
  readonly #cells: Cells = [];
  /** By the offset of an instance: its outputs, or for `ecdsa` the signature that a hint gave. */
  readonly #known = new Map<number, readonly Felt[]>();
  #checked = 0;

  constructor(
    private readonly host: Host,
    private readonly memory: Memory,
    readonly name: string,
  ) {
    this.#layout = LAYOUTS.get(name) as Layout;
    this.base = memory.addSegment(this.#cells);
    const segment = segmentOf(this.base);
    if (name === 'range_check')
      memory.rules[segment] = (_, value) => check(asFelt(value) < RANGE_BOUND, 'a range check failed');
    if (name === 'ecdsa') memory.rules[segment] = (address, value) => this.#checkSignature(offsetOf(address), value);
  }

  /** The value of an output cell, once its inputs are there. */
  deduce(address: Pointer): Felt | undefined {
    const { inputs, size } = this.#layout;
    const index = offsetOf(address) % size;
    return index < inputs ? undefined : this.#outputs(offsetOf(address) - index)?.[index - inputs];
  }

  addSignature(address: Pointer, r: Felt, s: Felt): void {
    const offset = offsetOf(address);
    check(address - offset === this.base && offset % 2 === 0, 'a signature is not at a public key');
    if (!this.#known.has(offset)) this.#remember(offset, [r, s]);
  }

  /** Where the program's pointer must stand after the run. */
  end(): Pointer {
    const { size } = this.#layout;
    return this.base + Math.ceil(this.#cells.length / size) * size;
  }

  /** After the run, checks that each instance is complete and right. False if the meter runs out first. */
  checkInstances(): boolean {
    const { inputs, size } = this.#layout;
    for (; this.#checked < this.#cells.length; this.#checked += size) {
      if (this.host.meter.left <= 0) return false;
      this.host.meter.left -= size;
      const outputs = this.#outputs(this.#checked);
      for (let index = 0; index < size; index++) {
        const value = this.#cells[this.#checked + index];
        if (index < inputs) check(value !== undefined, 'a builtin lacks an input');
        else if (outputs && value !== undefined)
          check(value === outputs[index - inputs], 'a builtin has a wrong output');
      }
    }
    return true;
  }

  #outputs(start: number): readonly Felt[] | undefined {
    const { inputs, outputs, steps = 0 } = this.#layout;
    if (!outputs) return undefined;
    const known = this.#known.get(start);
    if (known) return known;
    const values: Felt[] = [];
    for (let index = 0; index < inputs; index++) {
      const value = this.#cells[start + index];
      // A node leaves the two-input builtins unchecked if an input is a pointer, and fails for the others.
      if (value === undefined || (inputs === 2 && typeof value === 'number')) return undefined;
      values.push(asFelt(value));
    }
    this.host.spend(steps);
    return this.#remember(start, outputs(values as unknown as Inputs, this.host.hasher));
  }

  #remember(start: number, felts: readonly Felt[]): readonly Felt[] {
    this.memory.bytes += BYTES.entry;
    this.#known.set(start, felts);
    return felts;
  }

  #checkSignature(offset: number, written: Value): void {
    const start = offset - (offset % 2);
    if (offset === start) asFelt(written);
    const [key, message] = [this.#cells[start], this.#cells[start + 1]];
    if (typeof key !== 'bigint' || (offset === start && typeof message !== 'bigint')) return;
    const [r = 0n, s = 0n] = this.#known.get(start) ?? [];
    this.host.spend(STEPS.signature);
    check(isValidSignature(key, asFelt(message), r, s), 'a signature is not valid');
  }
}
