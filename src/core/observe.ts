/**
 * Is told of each call to an upstream just before it is sent. The function that it returns is told the outcome: ok,
 * refused, failed or cancelled. It must not throw, as operations share calls: to cap an operation, abort its signal.
 */
export type CallObserver = (call: { upstream: string; method: string }) => ((outcome: string) => void) | undefined;

const observers = new WeakMap<AbortSignal, CallObserver>();

/** `observer` sees the calls made under `signal`. A shared call is shown to the operation that started it. */
export function observeCalls(signal: AbortSignal, observer: CallObserver | undefined): void {
  if (observer) observers.set(signal, observer);
}

export function callObserver(signal: AbortSignal | undefined): CallObserver | undefined {
  return signal && observers.get(signal);
}
