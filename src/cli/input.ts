// Reads a file, or standard input for `-`, a piece at a time.
import { createReadStream } from 'node:fs';
import { GatewayError } from '../core/errors.js';
import { encodingOf } from '../server/text.js';

export function nameOf(file: string): string {
  return file === '-' ? 'Standard input' : file;
}

export function unreadable(message: string): GatewayError {
  return new GatewayError('BAD_USER_INPUT', message);
}

export async function* textOf(file: string): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  try {
    for await (const bytes of file === '-' ? process.stdin : createReadStream(file)) {
      decoder ??= new TextDecoder(encodingOf(bytes));
      yield decoder.decode(bytes, { stream: true });
    }
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const cause = code === 'ENOENT' ? 'there is no such file' : code === 'EISDIR' ? 'it is a directory' : code;
    throw unreadable(`${nameOf(file)} cannot be read: ${cause}.`);
  }
  yield decoder?.decode() ?? '';
}

/** The start of a text, at least `length` characters if it has them, and all of the text again. */
export async function peek(text: AsyncGenerator<string>, length: number): Promise<[string, AsyncGenerator<string>]> {
  let start = '';
  while (start.length < length) {
    const piece = await text.next();
    if (piece.done) break;
    start += piece.value;
  }
  async function* whole(): AsyncGenerator<string> {
    yield start;
    yield* text;
  }
  return [start, whole()];
}

/** The lines that are not blank, numbered from 1. `readline` has no limit on a line's length. */
export async function* linesOf(
  text: AsyncIterable<string>,
  name: string,
  maxLength: number,
): AsyncGenerator<{ line: number; text: string }> {
  let [line, open, afterReturn] = [1, '', false];
  for await (const piece of text) {
    const parts = (afterReturn ? piece.replace(/^\n/, '') : piece).split(/\r\n?|\n/);
    afterReturn = piece.endsWith('\r');
    for (const [index, part] of parts.entries()) {
      open += part;
      if (open.length > maxLength) {
        throw new GatewayError('LIMIT_EXCEEDED', `${name}, line ${line}, is over ${maxLength} characters long.`);
      }
      if (index === parts.length - 1) break;
      if (open.trim()) yield { line, text: open };
      [line, open] = [line + 1, ''];
    }
  }
  if (open.trim()) yield { line, text: open };
}
