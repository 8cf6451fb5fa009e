import { onAbort } from './abort.js';
import { cancelled } from './errors.js';
import { callObserver, observeCalls } from './observe.js';

/** Settles as `promise` does, unless `signal` is aborted first. */
export function until<T>(promise: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    promise.then(resolve, reject).finally(onAbort(signal, abort));
  });
}

export function sleep(ms: number, signal: AbortSignal): Promise<void> {
  let timer: ReturnType<typeof setTimeout>;
  const elapsed = new Promise<void>((resolve) => {
    timer = setTimeout(resolve, ms);
  });
  return until(elapsed, signal).finally(() => clearTimeout(timer));
}

/**
 * Runs `task` with a signal that also fires after `ms`, with the reason that `timedOut` gives. AbortSignal.timeout takes
 * no reason and cannot be cleared, and on Node 20 AbortSignal.any keeps a record of every child of a long-lived signal.
 */
export async function withTimeout<T>(
  ms: number,
  timedOut: () => Error,
  parent: AbortSignal,
  task: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  parent.throwIfAborted();
  const controller = quietController(parent);
  const timer = setTimeout(() => controller.abort(timedOut()), ms);
  const stopFollowing = onAbort(parent, () => controller.abort(parent.reason));
  try {
    return await until(task(controller.signal), controller.signal);
  } finally {
    clearTimeout(timer);
    stopFollowing();
  }
}

/** A controller whose signal may have many listeners without Node warning of a leak. It keeps `origin`'s observer. */
export function quietController(origin?: AbortSignal): AbortController {
  const controller = new AbortController();
  globalThis.process?.getBuiltinModule('node:events').setMaxListeners(0, controller.signal);
  observeCalls(controller.signal, callObserver(origin));
  return controller;
}

/** Work that several callers wait for. Its signal fires when the last of them has left. */
export class Shared<T> {
  readonly #controller: AbortController;
  readonly #result: Promise<T>;
  #waiting = 0;

  constructor(task: (signal: AbortSignal) => Promise<T>, origin?: AbortSignal) {
    this.#controller = quietController(origin);
    this.#result = task(this.#controller.signal);
  }

  get abandoned(): boolean {
    return this.#controller.signal.aborted;
  }

  /** Ends whatever the task has left under way. */
  cancel(): void {
    this.#controller.abort(cancelled());
  }

  async join(signal: AbortSignal): Promise<T> {
    this.#waiting += 1;
    try {
      return await until(this.#result, signal);
    } finally {
      this.#waiting -= 1;
      if (this.#waiting === 0 && signal.aborted) this.#controller.abort(signal.reason);
    }
  }
}

/** Lets callers who want the same thing at the same time share one task. */
export class SingleFlight<T> {
  readonly #running = new Map<string, Shared<T>>();

  run(key: string, signal: AbortSignal, task: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const running = this.#running.get(key);
    if (running && !running.abandoned) return running.join(signal);
    const started: Shared<T> = new Shared(
      (shared) =>
        task(shared).finally(() => {
          if (this.#running.get(key) === started) this.#running.delete(key);
        }),
      signal,
    );
    this.#running.set(key, started);
    return started.join(signal);
  }
}

/**
 * Lets `free` tasks run at once, in order of arrival. A task whose signal fires leaves the queue at once and in constant
 * time, which matters when an operation with thousands of queued calls ends. p-limit cannot cancel a single task.
 */
export class Semaphore {
  readonly #waiting = new Set<() => void>();

  constructor(private free: number) {}

  async run<T>(signal: AbortSignal, task: () => Promise<T>): Promise<T> {
    signal.throwIfAborted();
    if (this.free > 0) this.free -= 1;
    else await this.#turn(signal);
    try {
      return await task();
    } finally {
      const [next] = this.#waiting;
      if (next) next();
      else this.free += 1;
    }
  }

  #turn(signal: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        this.#waiting.delete(leave);
        stopListening();
        if (signal.aborted) reject(signal.reason);
        else resolve();
      };
      this.#waiting.add(leave);
      const stopListening = onAbort(signal, leave);
    });
  }
}
