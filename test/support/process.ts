import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { clientOf } from './client.js';

/** The tests' own, less what the command would take for a setting, such as PROOFGATE_VECTORS. */
export const ENVIRONMENT = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^PROOFGATE_/.test(name)),
);

/** The command as `npm start` runs it, and as it is published. `npm run test:system` builds the latter first. */
export const FROM_SOURCE = ['--import', 'tsx', 'src/cli/main.ts'];
export const BUILT = ['dist/cli/main.js'];

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'proofgate-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function launch(entry: string[], args: string[], env = {}) {
  const child = spawn(process.execPath, [...entry, ...args], { env: { ...ENVIRONMENT, ...env } });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text: string) => {
      output[stream] += text;
    });
  }
  const ended = once(child, 'close').then(([code]) => ({ code, ...output }));
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await ended;
  });
  return { child, output, ended };
}

/** Runs `proofgate` to its end. */
export function proofgate(args: string[], { input = '' as string | Buffer, env = {} } = {}) {
  const { child, ended } = launch(FROM_SOURCE, args, env);
  child.stdin.on('error', () => {}).end(input);
  return ended;
}

/** Starts `proofgate serve` on a free port, and waits until it listens. */
export async function serve(entry: string[], args: string[], env = {}) {
  const running = launch(entry, ['--port', '0', ...args], env);
  const url = await new Promise<string>((resolve, reject) => {
    running.child.stdout.on('data', () => {
      const found = /"url":"(.*?)"/.exec(running.output.stdout);
      if (found) resolve(found[1]);
    });
    void running.ended.then(({ stderr }) => reject(new Error(`The gateway ended: ${stderr}`)));
  });
  return { ...running, ...clientOf(url), url, get: (path: string) => fetch(new URL(path, url)) };
}
