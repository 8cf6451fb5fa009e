// The one way in which a value reaches the page: a read of `proofgate/client`, which verifies it or rejects.
import type { Block, State } from 'proofgate/client';
import { useEffect, useState } from 'react';
import { type Failure, failureOf } from './failure.js';
import { useSession } from './session.js';
import { topOf } from './settings.js';

type Task<Value> = (state: State) => Promise<Value>;

interface Options {
  /** The block's number. By default, the newest that can be verified. */
  readonly at?: number | undefined;
  /** Whether to read again at each new head. */
  readonly live?: boolean;
}

interface Outcome<Value> {
  readonly result?: { readonly block: Block; readonly value: Value } | undefined;
  readonly failure?: Failure | undefined;
}

/** Neither `result` nor `failure` is set during the first read. */
export interface Read<Value> extends Outcome<Value> {
  again(): void;
}

interface Ended<Value> extends Outcome<Value> {
  readonly task: Task<Value>;
  readonly at: number | undefined;
  /** The head when the read began. */
  readonly began: bigint;
}

/** Runs a memoised task. The outcome of an earlier task is never given for a later one. */
export function useRead<Value>(task: Task<Value>, { at, live = false }: Options = {}): Read<Value> {
  const { client, head, settings } = useSession();
  const [ended, setEnded] = useState<Ended<Value>>();
  const current = ended?.task === task && ended.at === at ? ended : undefined;
  const isDue = !current || (live && at === undefined && current.began !== head.hash);

  // The head is no dependency: if a new one cancelled a read, a slow read would never end.
  useEffect(() => {
    if (!isDue) return undefined;
    const running = new AbortController();
    const settle = (outcome: Outcome<Value>): void => {
      if (!running.signal.aborted) setEnded({ ...outcome, task, at, began: head.hash });
    };
    async function read(top: State): Promise<{ block: Block; value: Value }> {
      const state = at === undefined ? top : await top.ancestor(at);
      const [block, value] = await Promise.all([state.block(), task(state)]);
      return { block, value };
    }
    client.read(read, { at: topOf(settings), signal: running.signal }).then(
      (result) => settle({ result }),
      (error: unknown) => settle({ failure: failureOf(error) }),
    );
    return () => running.abort();
  }, [client, task, at, isDue, current]);

  return { result: current?.result, failure: current?.failure, again: () => setEnded(undefined) };
}
