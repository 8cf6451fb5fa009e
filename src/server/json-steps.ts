// Measures and writes a large answer in steps, as JSON.stringify cannot pause.
import { pause } from '../core/pace.js';
import { chunks } from '../core/work.js';
import { jsonSize } from './json-size.js';

const STEPS_PER_LIST = 64;
/** The answer, its data, a block, a list of contracts, one of them, and its slots. */
const MAX_DEPTH = 6;
/** The items of a longer list are not opened. */
const FEW_ITEMS = 4;

/** Punctuation, or a list whose items are written without its brackets. */
type Piece = string | readonly unknown[];

/** As `jsonSize`. */
export async function jsonSizeInSteps(value: unknown, limit: number): Promise<number> {
  let size = 0;
  for (const piece of piecesOf(value, 0)) {
    size += typeof piece === 'string' ? piece.length : jsonSize(piece, limit + 2) - 2;
    if (size > limit) break;
    await pause();
  }
  return size;
}

/** `size` is what `jsonSizeInSteps` gave. */
export async function writeJsonInSteps(value: unknown, size: number): Promise<Buffer> {
  const bytes = Buffer.alloc(size);
  let written = 0;
  for (const piece of piecesOf(value, 0)) {
    written += bytes.write(typeof piece === 'string' ? piece : JSON.stringify(piece).slice(1, -1), written);
    await pause();
  }
  // Infinity is measured by its name, and written as null.
  return bytes.subarray(0, written);
}

function* piecesOf(value: unknown, depth: number): Generator<Piece> {
  if (typeof value !== 'object' || value === null || 'toJSON' in value || depth === MAX_DEPTH) {
    yield [value];
  } else if (Array.isArray(value)) {
    yield '[';
    for (const [index, items] of chunks(value, Math.ceil(value.length / STEPS_PER_LIST) || 1).entries()) {
      if (index > 0) yield ',';
      yield* value.length > FEW_ITEMS ? [items] : piecesOf(items[0], depth + 1);
    }
    yield ']';
  } else {
    const members = Object.entries(value).filter(([, member]) => member !== undefined);
    yield '{';
    for (const [index, [name, member]] of members.entries()) {
      yield* index > 0 ? [',', [name], ':'] : [[name], ':'];
      yield* piecesOf(member, depth + 1);
    }
    yield '}';
  }
}
