import type { ClientProcess } from './client-process.js';
import { query } from './http.js';
import type { NodeProcess, Page } from './node-process.js';
import { type Remote, spawnRemote } from './remote.js';
import type { ServerProcess } from './server-process.js';

export type Server = Remote<ServerProcess>;

export interface Stage {
  readonly node: Remote<NodeProcess>;
  readonly rpc: string[];
  /** Another process to run a server in. */
  server(): Server;
  /** Another process to send a query from. */
  client(): Remote<ClientProcess>;
}

/** Runs `task` beside a simulated node, and ends every process that it started. */
export async function onStage<T>(task: (stage: Stage) => Promise<T>): Promise<T> {
  const node = spawnRemote<NodeProcess>('node-process.ts');
  const started: { stop(): Promise<void> }[] = [node];
  const kept = <R extends { stop(): Promise<void> }>(remote: R): R => {
    started.push(remote);
    return remote;
  };
  const server = (): Server => kept(spawnRemote<ServerProcess>('server-process.ts'));
  const client = (): Remote<ClientProcess> => kept(spawnRemote<ClientProcess>('client-process.ts'));
  try {
    return await task({ node, rpc: [await node.listen()], server, client });
  } finally {
    await Promise.all(started.map((remote) => remote.stop()));
  }
}

/** Every answer is checked, so that no figure rests on an error that came quickly. */
export function assertValues(values: readonly unknown[] | undefined, page: Pick<Page, 'values'>): void {
  if (String(values) !== String(page.values)) throw new Error('A read gave other values than the chain holds.');
}

export async function readPage(url: string, page: Page): Promise<void> {
  const document = 'query ($storage: [StorageKeys!]!) { slots(storage: $storage) { value } }';
  const { slots } = await query<{ slots: { value: string }[] }>(url, document, { storage: page.storage });
  assertValues(
    slots.map(({ value }) => value),
    page,
  );
}
