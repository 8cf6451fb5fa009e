import { onTestFinished } from 'vitest';
import { type ClientOptions, createClient } from '../../src/client/index.js';
import { memoryFetch } from './memory-fetch.js';

/** A client of nodes in memory, closed when the test ends. It asks for the head on every read unless told otherwise. */
export async function startClient(options: ClientOptions) {
  const client = await createClient({ fetch: memoryFetch, maxHeadAge: 0, pollInterval: 20, ...options });
  onTestFinished(() => client.close());
  return client;
}
