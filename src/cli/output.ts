import { fstatSync, writeFileSync } from 'node:fs';
import { GatewayError } from '../core/errors.js';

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
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'EPIPE') return false;
    const cause = code === 'ENOSPC' || code === 'EDQUOT' ? 'the disk is full' : 'it could not be written';
    throw new GatewayError('BAD_USER_INPUT', `The output is incomplete: ${cause} (${code}).`);
  }
}
