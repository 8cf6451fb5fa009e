import { request } from 'undici';
import type { NodeProcess, Page } from './node-process.js';
import { type Remote, spawnRemote } from './remote.js';
import type { ServerProcess } from './server-process.js';

export type Server = Remote<ServerProcess>;

export interface Stage {
  readonly node: Remote<NodeProcess>;
  readonly rpc: string[];
  /** Another process to run a server in. */
  server(): Server;
}

/** Runs `task` beside a simulated node, and ends every process that it started. */
export async function onStage<T>(task: (stage: Stage) => Promise<T>): Promise<T> {
  const node = spawnRemote<NodeProcess>('node-process.ts');
  const started: { stop(): Promise<void> }[] = [node];
  const server = (): Server => {
    const spawned = spawnRemote<ServerProcess>('server-process.ts');
    started.push(spawned);
    return spawned;
  };
  try {
    return await task({ node, rpc: [await node.listen()], server });
  } finally {
    await Promise.all(started.map((remote) => remote.stop()));
  }
}

export async function post<T>(url: string, json: unknown): Promise<T> {
  const headers = { 'content-type': 'application/json' };
  const { body } = await request(url, { method: 'POST', headers, body: JSON.stringify(json) });
  return (await body.json()) as T;
}

/** Every answer is checked, so that no figure rests on an error that came quickly. */
export function assertValues(values: readonly unknown[] | undefined, page: Page): void {
  if (String(values) !== String(page.values)) throw new Error('A read gave other values than the chain holds.');
}

export async function readPage(url: string, page: Page): Promise<void> {
  const { data, errors } = await post<{ data?: { slots: { value: string }[] }; errors?: { message: string }[] }>(url, {
    query: 'query ($storage: [StorageKeys!]!) { slots(storage: $storage) { value } }',
    variables: { storage: page.storage },
  });
  if (errors) throw new Error(errors[0]?.message);
  assertValues(
    data?.slots.map(({ value }) => value),
    page,
  );
}
