import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { type Browser, type BrowserContextOptions, chromium } from 'playwright-core';
import { afterAll, expect, onTestFinished } from 'vitest';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];
const FLAGS = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--disable-quic',
  '--no-first-run',
];
const DEADLINE_MS = 90_000;

// The tests of a file share one, and each has its own storage and connections in it.
let browser: Browser | undefined;
afterAll(() => browser?.close());

/** Expects of `read` what it may take a while to give. */
export const eventually = <Value>(read: () => Value) => expect.poll(read, { timeout: DEADLINE_MS, interval: 100 });

/**
 * A page in a headless Chromium, closed when the test ends. `problems` gathers console errors, uncaught exceptions,
 * and attempts to leave loopback, which are stopped.
 */
export async function openPage(options: BrowserContextOptions = {}) {
  browser ??= await chromium.launch({ executablePath: findChromium(), args: FLAGS });
  const context = await browser.newContext({ viewport: { width: 1320, height: 900 }, ...options });
  onTestFinished(() => context.close());
  context.setDefaultTimeout(DEADLINE_MS);

  const problems: string[] = [];
  context.on('console', (message) => {
    if (message.type() === 'error') problems.push(`Console: ${message.text()}`);
  });
  context.on('weberror', (error) => problems.push(`Uncaught: ${error.error().message}`));
  await context.route(leavesLoopback, (route) => {
    problems.push(`Off loopback: ${route.request().url()}`);
    return route.abort();
  });
  await context.routeWebSocket(leavesLoopback, (socket) => {
    problems.push(`Off loopback: ${socket.url()}`);
    return socket.close();
  });
  return { page: await context.newPage(), problems };
}

function leavesLoopback({ protocol, hostname }: URL) {
  return /^(http|ws)s?:$/.test(protocol) && hostname !== '127.0.0.1';
}

function findChromium() {
  const { PROOFGATE_CHROMIUM, PATH = '' } = process.env;
  const candidates = PROOFGATE_CHROMIUM
    ? [PROOFGATE_CHROMIUM]
    : NAMES.flatMap((name) => PATH.split(delimiter).map((folder) => join(folder, name)));
  const found = candidates.find((file) => existsSync(file));
  if (found) return found;
  throw new Error('These tests need Chromium, on PATH or at PROOFGATE_CHROMIUM. On Debian: apt-get install chromium');
}
