import { isObject } from '../core/wire.js';
import { isRefusal, RPC, TooLarge } from './faults.js';
import { type CallLimits, measure, NO_LIMITS, type ProofRequest, plan } from './plan.js';

/** One URL may front several nodes, or be upgraded. */
const MEMORY_MS = 10 * 60_000;
/** Pathfinder's and Katana's, and the likeliest where we have yet to meet a limit. */
const USUAL_KEY_LIMIT = 100;
/** A slot and its contract. */
const SMALLEST_LIMIT = 2;
/** One stray error on a small call must not cut every later read into tiny calls. */
const SMALLEST_GUESS_KEPT = 16;
/** Where storage roots must be guessed, the work is quadratic in the contracts of a call. */
const MAX_TRIES_WHEN_GUESSING = 101;

/** What a node has shown about how it must be asked. */
export class Traits {
  #limits = NO_LIMITS;
  #leavesNeedSlots = false;
  #forgetAt = Infinity;

  get limits(): CallLimits {
    this.#forgetIfOld();
    return this.#limits;
  }

  get leavesNeedSlots(): boolean {
    this.#forgetIfOld();
    return this.#leavesNeedSlots;
  }

  /** The limits to split a call by that was too large. Undefined for any other error, or if the call cannot shrink. */
  learnLimit(error: unknown, call: ProofRequest): CallLimits | undefined {
    const limit = limitIn(error, call);
    if (!limit || limit.value < SMALLEST_LIMIT) return undefined;
    const { counted, value, stated } = limit;
    if (stated || value >= SMALLEST_GUESS_KEPT) this.#lower(counted, value);
    return lowered(this.limits, counted, value);
  }

  /** Madara and an older Juno give a contract's true storage root only along with a proof of one of its slots. */
  learnLeavesNeedSlots(): void {
    this.#forgetIfOld();
    this.#leavesNeedSlots = true;
    this.#lower('tries', MAX_TRIES_WHEN_GUESSING);
  }

  /** Takes the request with a spare slot for each contract if the node needs that, or if it costs no further call. */
  withSpareSlotsIfCheap(bare: ProofRequest, withSpareSlots: ProofRequest): ProofRequest {
    const limits = this.limits;
    if (this.#leavesNeedSlots) return withSpareSlots;
    const likely = limits === NO_LIMITS ? { ...NO_LIMITS, keys: USUAL_KEY_LIMIT } : limits;
    return plan(withSpareSlots, likely).length > plan(bare, likely).length ? bare : withSpareSlots;
  }

  #lower(counted: keyof CallLimits, value: number): void {
    this.#limits = lowered(this.limits, counted, value);
    this.#forgetAt = performance.now() + MEMORY_MS;
  }

  #forgetIfOld(): void {
    if (performance.now() <= this.#forgetAt) return;
    this.#limits = NO_LIMITS;
    this.#leavesNeedSlots = false;
    this.#forgetAt = Infinity;
  }
}

function lowered(limits: CallLimits, counted: keyof CallLimits, value: number): CallLimits {
  return { ...limits, [counted]: Math.min(limits[counted], value) };
}

interface Limit {
  readonly counted: keyof CallLimits;
  readonly value: number;
  /** False where it is our guess. */
  readonly stated: boolean;
}

function limitIn(error: unknown, call: ProofRequest): Limit | undefined {
  const size = measure(call);
  const halved: Limit = { counted: 'keys', value: Math.ceil(size.keys / 2), stated: false };
  if (error instanceof TooLarge || isRefusal(error, RPC.responseTooBig)) {
    // A node that cannot send even a few paths is broken, not limited.
    return size.keys > USUAL_KEY_LIMIT ? halved : undefined;
  }
  if (!isRefusal(error, RPC.proofLimit, RPC.katanaProofLimit)) return undefined;

  const { kind, limit } = isObject(error.data) ? error.data : { kind: undefined, limit: undefined };
  const counted = kind === 'max_used_tries' ? 'tries' : error.rpcCode === RPC.katanaProofLimit ? 'entries' : 'keys';
  if (typeof limit !== 'number' || !Number.isInteger(limit)) return halved;
  // A stated limit that the call did not pass means that this node counts in a way of its own.
  return limit < size[counted] ? { counted, value: limit, stated: true } : halved;
}
