// The work and memory that the calls of one operation may use between them. No contract can catch running out.
import { overLimit } from './failure.js';

export interface Limits {
  /** A step is at most about 40 ns of work: one simple statement, or a share of a hash or a multiplication on a curve. */
  readonly steps: number;
  /** Distinct slots and contracts read. */
  readonly keys: number;
  /** Distinct classes. */
  readonly classes: number;
  /** The memory of those classes. */
  readonly classBytes: number;
  /** The memory of the values that running calls keep alive. */
  readonly bytes: number;
  /** The felts of all results and panics, and the slots that are listed with them. */
  readonly resultFelts: number;
}

const MB = 2 ** 20;

export const DEFAULT_LIMITS: Limits = {
  steps: 20_000_000,
  keys: 10_000,
  classes: 128,
  classBytes: 96 * MB,
  bytes: 48 * MB,
  resultFelts: 2 ** 19,
};

/** The machines charge so that no step allocates more. */
export const BYTES_PER_STEP = 64;

interface Holder {
  measure(most: number): number;
}

export class Budget {
  readonly limits: Limits;
  /** The runs that have begun and not ended. */
  readonly runs = new Set<Holder>();
  readonly #keys = new Set<string>();
  readonly #classes = new Map<string, number>();
  #steps = 0;
  #classBytes = 0;
  #resultFelts = 0;
  #extraKeys = 0;
  #isSpent = false;
  /** What was alive when last measured, and all that the steps since then could have allocated. */
  #mostBytes = 0;

  constructor(limits: { readonly [Name in keyof Limits]?: number | undefined } = {}) {
    const given = Object.entries(limits).filter(([, limit]) => limit !== undefined);
    this.limits = { ...DEFAULT_LIMITS, ...Object.fromEntries(given) };
  }

  /** How many were spent. */
  get steps(): number {
    return this.#steps;
  }

  /** Whether a run has been stopped for lack of steps or keys. Running it again on other values would not help. */
  get isSpent(): boolean {
    return this.#isSpent;
  }

  allowKeys(count: number): void {
    this.#extraKeys += count;
  }

  refund(steps: number): void {
    this.#steps -= steps;
  }

  spend(steps: number): void {
    this.#steps += steps;
    this.#mostBytes += steps * BYTES_PER_STEP;
  }

  /** Throws unless there are `steps` left. */
  require(steps: number): void {
    if (this.#steps + steps <= this.limits.steps) return;
    this.#isSpent = true;
    throw overLimit(`the operation's calls take more than ${this.limits.steps} steps (the \`maxCallSteps\` option)`);
  }

  /** Measures only when the limit may be well passed, so that small calls never pay for it. */
  checkMemory(): void {
    const { bytes } = this.limits;
    if (this.#mostBytes <= 1.5 * bytes) return;
    let alive = 0;
    for (const run of this.runs) alive += run.measure(bytes - alive);
    this.#steps += Math.ceil(alive / BYTES_PER_STEP);
    if (alive > bytes) throw overLimit(`the operation's calls need more than ${bytes / MB} MB of memory`);
    this.#mostBytes = alive;
  }

  useKey(name: string): void {
    if (this.#keys.has(name)) return;
    if (this.#keys.size >= this.limits.keys + this.#extraKeys) {
      this.#isSpent = true;
      throw overLimit(`the operation's calls read more than ${this.limits.keys} slots and contracts`);
    }
    this.#keys.add(name);
  }

  /** A class that is yet to be fetched has the size 0. */
  useClass(name: string, byteSize: number): void {
    if (this.#classes.get(name)) return;
    const { classes, classBytes } = this.limits;
    if (!this.#classes.has(name) && this.#classes.size >= classes) {
      throw overLimit(`the operation's calls need more than ${classes} classes`);
    }
    if (this.#classBytes + byteSize > classBytes) {
      throw overLimit(`the classes of the operation's calls take more than ${classBytes / MB} MB`);
    }
    this.#classes.set(name, byteSize);
    this.#classBytes += byteSize;
  }

  useResult(felts: number): void {
    const { resultFelts } = this.limits;
    if (this.#resultFelts + felts > resultFelts) {
      throw overLimit(`the operation's calls give back more than ${resultFelts} felts`);
    }
    this.#resultFelts += felts;
  }
}
