// A Cairo 0 class hash covers the output of Python's `json.dumps(value, sort_keys=True)`.
import { isObject, malformed } from '../../core/wire.js';
import { checkSize, MAX_NESTING } from './limits.js';

const PIECE_LENGTH = 8192;

/** Changes a string, given the key that it is stored under. */
export type Rewrite = (key: string, text: string) => string;

/** A part of a value that is written in a way of its own. */
export class Styled {
  constructor(
    readonly value: unknown,
    readonly style: { readonly rewrite?: Rewrite; readonly integerKeys?: boolean },
  ) {}
}

/** The text, in pieces of a few kilobytes. */
export function* pythonJson(root: unknown, where: string): Generator<string> {
  let piece = '';

  function* write(item: unknown, depth: number, inherited?: Rewrite): Generator<string> {
    checkSize(where, depth, MAX_NESTING + 2, 'levels');
    const { value, style } = item instanceof Styled ? item : new Styled(item, {});
    const rewrite = style.rewrite ?? inherited;
    if (Array.isArray(value)) {
      piece += '[';
      for (const [index, element] of value.entries()) {
        if (index > 0) piece += ', ';
        yield* write(element, depth + 1, rewrite);
      }
      piece += ']';
    } else if (isObject(value)) {
      piece += '{';
      const keys = Object.keys(value).sort(style.integerKeys ? (a, b) => Number(a) - Number(b) : undefined);
      for (const [index, key] of keys.entries()) {
        piece += `${index > 0 ? ', ' : ''}${quote(key)}: `;
        const member = value[key];
        yield* write(rewrite && typeof member === 'string' ? rewrite(key, member) : member, depth + 1, rewrite);
      }
      piece += '}';
    } else {
      piece += scalar(value, where);
    }
    if (piece.length >= PIECE_LENGTH) {
      yield piece;
      piece = '';
    }
  }

  yield* write(root, 0);
  yield piece;
}

function scalar(value: unknown, where: string): string {
  if (typeof value === 'string') return quote(value);
  if (value === null || typeof value === 'boolean' || typeof value === 'bigint' || Number.isSafeInteger(value)) {
    return String(value);
  }
  throw malformed(where, 'JSON with exact whole numbers');
}

/** Python escapes each UTF-16 unit outside printable ASCII. */
function quote(text: string): string {
  return JSON.stringify(text).replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
