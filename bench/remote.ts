// Servers under test run in processes of their own, so that neither the node nor the client shares their event loop.
import { fork } from 'node:child_process';
import { once } from 'node:events';

type Methods = Record<string, (...args: never[]) => unknown>;

export type Remote<M extends Methods> = {
  [Name in keyof M]: (...args: Parameters<M[Name]>) => Promise<Awaited<ReturnType<M[Name]>>>;
} & { stop(): Promise<void> };

/** In the child: answers the parent's calls, one at a time. */
export function expose(methods: Methods): void {
  process.on('message', async ([name, args]: [string, never[]]) => process.send?.([await methods[name]?.(...args)]));
  process.on('disconnect', () => process.exit());
}

export function spawnRemote<M extends Methods>(file: string): Remote<M> {
  const child = fork(new URL(file, import.meta.url), {
    serialization: 'advanced',
    env: { ...process.env, NODE_ENV: 'production' },
  });
  const ended = once(child, 'exit');
  const call = async (name: string, args: unknown[]): Promise<unknown> => {
    child.send([name, args]);
    const died = ended.then(() => Promise.reject(new Error(`${file} ended during ${name}.`)));
    const [[result]] = await Promise.race([once(child, 'message'), died]);
    return result;
  };
  const stop = (): unknown => child.kill('SIGKILL') && ended;
  return new Proxy({} as Remote<M>, {
    get: (_, name: string) => (name === 'stop' ? stop : (...args: unknown[]) => call(name, args)),
  });
}
