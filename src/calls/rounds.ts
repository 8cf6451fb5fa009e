// The calls of one operation at one block. Each runs on guesses, proves them, and runs again until they were right.
import DataLoader from 'dataloader';
import type { Felt } from '../core/felt.js';
import { paced } from '../core/pace.js';
import type { BlockView } from '../state/view.js';
import { overLimit } from '../vm/failure.js';
import { Budget, type Call, type CallHasher, CallReverted, type Reads, startCall, type VmRead } from '../vm/index.js';
import { Guesses } from './guesses.js';
import { type CallMemory, callId, functionId } from './memory.js';
import type { CallParts, ProvenCall } from './parts.js';
import { OperationPrograms, type Programs } from './programs.js';
import { ProvenValues } from './proven.js';
import { runAtLength, runBriefly, SLICE_STEPS } from './slices.js';

const MAX_ROUNDS = 128;
/** What each call adds to the budget, so that a long list of small getters is limited by its length alone. */
const KEYS_PER_CALL = 4;
const FREE_GUESSING_STEPS = 4000;
/** A long call leaves this much for each other open call, so that one hostile token does not fail a whole wallet. */
const RESERVED_STEPS = 8000;
/** The calls that one operation asks a node about. */
const MAX_HINTED_CALLS = 100;

/** What all the operations of a client share. */
export interface Shared extends Pick<CallParts, 'listReads' | 'maxSteps'> {
  readonly hasher: CallHasher;
  readonly memory: CallMemory;
  readonly programs: Programs;
  readonly chainId: (view: BlockView) => Promise<Felt | undefined> | Felt | undefined;
}

/** What the calls of an operation share, at whichever block. */
interface Allowance {
  readonly budget: Budget;
  readonly programs: OperationPrograms;
  hintsLeft: number;
  /** The calls that have not ended. */
  open: number;
}

export class Rounds {
  readonly #proven: ProvenValues;
  readonly #calls = new Map<string, Promise<ProvenCall>>();
  #hints: DataLoader<Call, undefined> | undefined;

  constructor(
    private readonly shared: Shared,
    private readonly view: BlockView,
  ) {
    this.#proven = new ProvenValues(view, shared.memory, () => shared.chainId(view));
  }

  prove(call: Call): Promise<ProvenCall> {
    const id = callId(call);
    const proven = this.#calls.get(id) ?? this.#start(call, id);
    this.#calls.set(id, proven);
    // A call that is asked twice runs once, but its answer is copied twice.
    return proven.then((found) => {
      this.#allowance().budget.useResult(sizeOf(found));
      return found;
    });
  }

  get #signal(): AbortSignal {
    return this.view.operation.deadline.signal;
  }

  #start(call: Call, id: string): Promise<ProvenCall> {
    const allowance = this.#allowance();
    allowance.open += 1;
    allowance.budget.allowKeys(KEYS_PER_CALL);
    return this.#prove(call, id, allowance).finally(() => {
      allowance.open -= 1;
    });
  }

  async #prove(call: Call, id: string, allowance: Allowance): Promise<ProvenCall> {
    const { hasher, memory } = this.shared;
    const { budget, programs } = allowance;
    const lastReads = memory.reads.get(id);
    if (lastReads) this.#prefetch(questionsIn(lastReads));
    const wasHard = memory.hardToGuess.size > 0 && memory.hardToGuess.has(functionId(call));

    let [isLong, isCold, hinted] = [false, false, false];
    for (let round = 1; round <= MAX_ROUNDS; round++) {
      const state = new Guesses(this.#proven, memory, programs);
      const run = startCall({ hasher, block: state.block, state, budget }, call);
      const end = isLong
        ? await runAtLength(run, { isGuessing: () => state.any, beforeSlice: () => leaveRoom(allowance) }, this.#signal)
        : await this.view.hold(paced(() => runBriefly(run)));
      if (end?.status === 'failed' && end.error.code === 'LIMIT_EXCEEDED' && budget.isSpent) throw end.error;
      isLong ||= !end;

      const missing = end?.status === 'stopped' ? end.missing : undefined;
      const loading = missing?.type === 'class' ? programs.load(missing.classHash, this.#signal) : undefined;
      isCold ||= missing?.type === 'class' || missing?.type === 'contract';
      // The node is asked only where guessing is likely to take more rounds than this one.
      if (!hinted && (isCold || (state.any && (round > 1 || (wasHard && !lastReads))))) {
        hinted = true;
        if (allowance.hintsLeft-- > 0) this.#askForReads(call);
      }

      const wereRight = await state.wereRight();
      if (wereRight && end && end.status !== 'stopped') {
        const { reads, receivers, assumesDeclared } = run;
        if (lastReads || hinted || isLong) memory.reads.set(id, reads);
        if (round > 3 && !isCold) memory.hardToGuess.set(functionId(call), true);
        return { call, end, reads, receivers, assumesDeclared };
      }
      if (round === 1) budget.refund(Math.min(run.steps, FREE_GUESSING_STEPS));
      if (wereRight && state.unproven) throw state.unproven.error;
      if (wereRight && loading) await loading.then(() => programs.allLoaded());
    }
    throw overLimit(`its reads depend on each other for more than ${MAX_ROUNDS} rounds`);
  }

  #allowance(): Allowance {
    return this.view.operation.once('calls', () => {
      const budget = new Budget({ steps: this.shared.maxSteps });
      return {
        budget,
        programs: new OperationPrograms(this.shared.programs, budget),
        hintsLeft: MAX_HINTED_CALLS,
        open: 0,
      };
    });
  }

  /** No call waits for the answer. What it lists is proven like any guess, and is ready when a run gets there. */
  #askForReads(call: Call): void {
    this.#hints ??= new DataLoader(
      async (calls) => {
        this.#prefetch(await this.shared.listReads(calls, this.#signal));
        return calls.map(() => undefined);
      },
      { cache: false },
    );
    this.#hints.load(call).catch(() => {});
  }

  #prefetch(questions: readonly VmRead[]): void {
    const { programs } = this.shared;
    for (const question of questions) {
      if (question.type !== 'class') void this.#proven.prove(question);
      else if (!programs.cached(question.classHash)) programs.load(question.classHash, this.#signal).catch(() => {});
    }
  }
}

function leaveRoom({ budget, open }: Allowance): void {
  if (open > 1) budget.require(Math.min(SLICE_STEPS + RESERVED_STEPS * (open - 1), budget.limits.steps / 2));
}

function sizeOf({ end, reads }: ProvenCall): number {
  const felts = end.status === 'returned' ? end.result : end.error instanceof CallReverted ? end.error.data : [];
  return (felts?.length ?? 0) + reads.slots.length;
}

function questionsIn({ slots, contracts, classes, declarations }: Reads): VmRead[] {
  return [
    ...contracts.map((address): VmRead => ({ type: 'contract', address })),
    ...slots.map((slot): VmRead => ({ type: 'slot', ...slot })),
    ...classes.map((classHash): VmRead => ({ type: 'class', classHash })),
    ...declarations.map((classHash): VmRead => ({ type: 'declaration', classHash })),
  ];
}
