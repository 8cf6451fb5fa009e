/**
 * Is told of each call to an upstream just before it is sent. It must not throw, as operations share calls. To cap an
 * operation, it aborts that operation's signal and gives false: the call then goes only if another one wants it.
 */
export type CallObserver = (call: { upstream: string; method: string }) => boolean;

const observers = new WeakMap<AbortSignal, CallObserver>();

/** `observer` sees the calls made under `signal`. A shared call is shown to the operation that started it. */
export function observeCalls(signal: AbortSignal, observer: CallObserver | undefined): void {
  if (observer) observers.set(signal, observer);
}

export function callObserver(signal: AbortSignal | undefined): CallObserver | undefined {
  return signal && observers.get(signal);
}

/** A signal that never fires, whose calls are shown to the observers of `signals` in turn. */
export function observedInTurn(signals: readonly AbortSignal[]): AbortSignal {
  const { signal } = new AbortController();
  let calls = 0;
  observeCalls(signal, (call) => callObserver(signals[calls++ % signals.length])?.(call) ?? true);
  return signal;
}
