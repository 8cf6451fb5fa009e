// Bundles arrive as people save them: from a shell redirect, an editor, or GraphiQL's result pane.
import { createReadStream } from 'node:fs';
import { GatewayError, messageOf } from '../core/errors.js';
import { isObject } from '../core/wire.js';

const MAX_FILE_BYTES = 256 * 2 ** 20;
const MAX_NESTING = 32;

/** Every bundle in a file, or in standard input for `-`. */
export async function readBundles(file: string): Promise<unknown[]> {
  const name = file === '-' ? 'Standard input' : file;
  const text = decodeText(await readBytes(file, name)).trim();
  if (text === '') throw unreadable(`${name} is empty.`);
  let json: unknown;
  try {
    json = JSON.parse(text);
    // A bundle that was stored as a string, and saved with its quotes.
    if (typeof json === 'string') json = JSON.parse(json);
  } catch (error) {
    throw unreadable(`${name} is not JSON: ${printable(messageOf(error))}`);
  }

  const bundles = bundlesIn(json, 0);
  if (bundles.length > 0) return bundles;
  const [failure] = isObject(json) && Array.isArray(json.errors) ? json.errors : [];
  const cause = typeof failure?.message === 'string' ? ` Its query failed: ${printable(failure.message)}` : '';
  throw unreadable(
    `${name} holds no bundle. Save the value of \`block { bundle(…) }\`, or the whole response.${cause}`,
  );
}

async function readBytes(file: string, name: string): Promise<Buffer> {
  const parts: Buffer[] = [];
  let size = 0;
  try {
    for await (const part of file === '-' ? process.stdin : createReadStream(file)) {
      size += part.length;
      if (size > MAX_FILE_BYTES) break;
      parts.push(part);
    }
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const cause = code === 'ENOENT' ? 'there is no such file' : code === 'EISDIR' ? 'it is a directory' : code;
    throw unreadable(`${name} cannot be read: ${cause}.`);
  }
  if (size > MAX_FILE_BYTES) throw new GatewayError('LIMIT_EXCEEDED', `${name} is over ${MAX_FILE_BYTES} bytes.`);
  return Buffer.concat(parts);
}

/** JSON starts with an ASCII character, so without a BOM the place of a zero byte shows UTF-16. */
function decodeText(bytes: Buffer): string {
  const [first, second] = bytes;
  const littleEndian = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  const bigEndian = (first === 0xfe && second === 0xff) || first === 0;
  return new TextDecoder(littleEndian ? 'utf-16le' : bigEndian ? 'utf-16be' : 'utf-8').decode(bytes);
}

/** By shape, not by name: a query may give the field any alias. */
function bundlesIn(json: unknown, depth: number): unknown[] {
  if (typeof json !== 'object' || json === null || depth > MAX_NESTING) return [];
  if ('header' in json && ('proof' in json || 'request' in json)) return [json];
  return Object.values(json).flatMap((value) => bundlesIn(value, depth + 1));
}

/** The file's author must not be able to write to the terminal. */
function printable(text: string): string {
  return text.slice(0, 300).replace(/\p{C}/gu, ' ');
}

function unreadable(message: string): GatewayError {
  return new GatewayError('BAD_USER_INPUT', message);
}
