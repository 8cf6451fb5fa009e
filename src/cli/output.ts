// A short write is never a success.
import { fstatSync, rmSync, writeFileSync } from 'node:fs';
import { open, realpath, rename, rm, stat } from 'node:fs/promises';
import { GatewayError } from '../core/errors.js';

const CAUSES: Record<string, string> = {
  ENOENT: 'its directory does not exist',
  EISDIR: 'it is a directory',
  EACCES: 'permission is denied',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk is full',
};
const STOP_SIGNALS = ['SIGINT', 'SIGTERM'] as const;

// Each write is told of its own failure.
process.stdout.on('error', () => {});

/**
 * Writes all of `text` to standard output, or throws. False means that the reader has had enough, as `head` does.
 * On a file, `process.stdout` ignores a short write, which is how a full disk first shows.
 */
export async function print(text: string): Promise<boolean> {
  const { stdout } = process;
  try {
    if (fstatSync(stdout.fd).isFile()) writeFileSync(stdout.fd, text);
    else {
      await new Promise<void>((resolve, reject) => stdout.write(text, (error) => (error ? reject(error) : resolve())));
    }
    return true;
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException;
    if (code === 'EPIPE') return false;
    const cause = CAUSES[code] ?? 'it could not be written';
    throw new GatewayError('BAD_USER_INPUT', `The output is incomplete: ${cause} (${code}).`);
  }
}

/** Gives `file` all that `task` writes. If anything fails, the file stays as it was. */
export async function saving<T>(
  file: string,
  task: (write: (text: string) => Promise<void>) => Promise<T>,
): Promise<T> {
  const fail = ({ code = '' }: NodeJS.ErrnoException): never => {
    throw new GatewayError('BAD_USER_INPUT', `${file} cannot be written: ${CAUSES[code] ?? code}.`);
  };
  // A pipe or a device must not be replaced, and neither must a link.
  const isSpecial = (await stat(file).catch(() => undefined))?.isFile() === false;
  const target = await realpath(file).catch(() => file);
  const draft = isSpecial ? undefined : `${target}.${process.pid}.partial`;
  const handle = await open(draft ?? file, draft ? 'wx' : 'w').catch(fail);
  // The listener has gone by then, so the signal ends the process as it would have.
  const stop = (signal: NodeJS.Signals): void => {
    if (draft) rmSync(draft, { force: true });
    process.kill(process.pid, signal);
  };
  for (const signal of STOP_SIGNALS) process.once(signal, stop);
  try {
    const result = await task((text) => handle.appendFile(text).catch(fail));
    if (draft) await handle.sync().catch(fail);
    await handle.close().catch(fail);
    if (draft) await rename(draft, target).catch(fail);
    return result;
  } catch (error) {
    await Promise.allSettled([handle.close(), draft && rm(draft)]);
    throw error;
  } finally {
    for (const signal of STOP_SIGNALS) process.off(signal, stop);
  }
}
