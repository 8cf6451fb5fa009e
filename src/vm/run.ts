// One call, run in slices, so that its caller can let other work go on between them.
import { GatewayError } from '../core/errors.js';
import type { Felt } from '../core/felt.js';
import type { Budget } from './budget.js';
import { CallReverted, overLimit } from './failure.js';
import { World } from './host.js';
import type { BlockContext, CallHasher } from './machine.js';
import { Overlay, Unanswered } from './overlay.js';
import { type Call, CallStack } from './stack.js';
import type { CallState, Reads, VmRead } from './state.js';

/** Memory is checked between slices, so one slice may allocate at most 4 MB. */
const MAX_SLICE = 2 ** 16;
const MAX_RESULT_FELTS = 2 ** 17;

export interface CallContext {
  readonly hasher: CallHasher;
  readonly block: BlockContext;
  readonly state: CallState;
  readonly budget: Budget;
}

/** A result or a failure counts only if all that the run read is proven. */
export type RunEnd =
  | { readonly status: 'returned'; readonly result: readonly Felt[] }
  | { readonly status: 'failed'; readonly error: GatewayError }
  // The state had no answer. Find it, and start the call again.
  | { readonly status: 'stopped'; readonly missing: VmRead };

class Run {
  readonly #world: World;
  readonly #stack: CallStack;
  #steps = 0;
  #end: RunEnd | undefined;

  constructor({ hasher, block, state, budget }: CallContext, call: Call) {
    this.#world = new World(hasher, block, new Overlay(state, budget), budget);
    this.#stack = new CallStack(this.#world, call);
  }

  get reads(): Reads {
    return this.#world.overlay.reads;
  }

  /** The classes that were entered with the call's own selector, in order. */
  get receivers(): readonly Felt[] {
    return this.#stack.receivers;
  }

  /** Whether the end rests on a Cairo 0 class being declared, which no proof can show. */
  get assumesDeclared(): boolean {
    return this.#world.overlay.assumesDeclared;
  }

  /** How many this run has spent. */
  get steps(): number {
    return this.#steps;
  }

  /** Runs for about `steps`, and gives undefined if there is more to do. 100,000 steps take up to about 4 ms. */
  advance(steps = Number.POSITIVE_INFINITY): RunEnd | undefined {
    if (this.#end) return this.#end;
    const { budget } = this.#world;
    const goal = this.#steps + steps;
    budget.runs.add(this.#stack);
    try {
      while (this.#steps < goal && !this.#stack.result) {
        budget.checkMemory();
        budget.require(1);
        this.#slice(Math.min(MAX_SLICE, goal - this.#steps, budget.limits.steps - budget.steps));
      }
      const { result } = this.#stack;
      if (!result) return undefined;
      if (result.length > MAX_RESULT_FELTS) throw tooLong();
      this.#end = { status: 'returned', result };
    } catch (error) {
      this.#end = this.#endBy(error);
    }
    this.close();
    return this.#end;
  }

  /** Gives up a run that has not ended, so that its memory no longer counts. */
  close(): void {
    this.#end ??= { status: 'failed', error: overLimit('it was given up') };
    this.#world.budget.runs.delete(this.#stack);
    this.#stack.clear();
  }

  #slice(steps: number): void {
    const world = this.#world;
    world.slice = world.meter.left = Math.ceil(steps);
    try {
      while (world.meter.left > 0 && !this.#stack.result) this.#stack.step();
    } finally {
      this.#steps += world.slice - world.meter.left;
      world.budget.spend(world.slice - world.meter.left);
    }
  }

  #endBy(error: unknown): RunEnd {
    if (error instanceof Unanswered) return { status: 'stopped', missing: error.question };
    if (!(error instanceof GatewayError)) {
      this.close();
      throw error;
    }
    if (error instanceof CallReverted) {
      if ((error.data?.length ?? 0) > MAX_RESULT_FELTS) return { status: 'failed', error: tooLong() };
      if (error.trace.length === 0) error.trace = this.#stack.trace;
      error.assumesDeclared = this.assumesDeclared;
      error.slots = this.reads.slots;
    }
    return { status: 'failed', error };
  }
}

export type { Run };

/** Nothing runs until `advance`. */
export function startCall(context: CallContext, call: Call): Run {
  return new Run(context, call);
}

function tooLong(): GatewayError {
  return overLimit(`it gives back more than ${MAX_RESULT_FELTS} felts`);
}
