// Sends a large query. Writing it and checking its answer take milliseconds, which must not delay the timed client.
import type { Page } from './node-process.js';
import { expose } from './remote.js';
import { readPage } from './stage.js';

let held: Page;

const methods = {
  hold(page: Page): void {
    held = page;
  },
  read: (url: string): Promise<void> => readPage(url, held),
};

export type ClientProcess = typeof methods;
expose(methods);
