import { useEffect, useState } from 'react';
import { Failure } from './client.js';

type Task<Value> = (signal: AbortSignal) => Promise<Value>;

/** Neither is set while the task runs. */
interface Outcome<Value> {
  readonly value?: Value;
  readonly failure?: Failure;
}

/** Runs a memoised task. The outcome of an earlier task is never given for a later one. */
export function useTask<Value>(task: Task<Value>): Outcome<Value> & { retry(): void } {
  const [last, setLast] = useState<Outcome<Value> & { task: Task<Value> }>();
  const outcome = last?.task === task ? last : undefined;
  useEffect(() => {
    if (outcome) return undefined;
    const running = new AbortController();
    const settle = (result: Outcome<Value>): void => {
      if (!running.signal.aborted) setLast({ ...result, task });
    };
    task(running.signal).then(
      (value) => settle({ value }),
      (error: unknown) => settle({ failure: Failure.from(error) }),
    );
    return () => running.abort();
  }, [task, outcome]);
  return { value: outcome?.value, failure: outcome?.failure, retry: () => setLast(undefined) };
}
