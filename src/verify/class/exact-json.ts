// JSON.parse rounds a program's constants. lossless-json keeps them, but it cannot pause within megabytes of text, or
// stop at a limit on values and depth.

import type { ProofError } from '../../core/errors.js';
import { pause } from '../../core/pace.js';
import { malformed } from '../../core/wire.js';
import { checkSize, MAX_DIGITS, MAX_JSON_VALUES, MAX_KEY_LENGTH, MAX_NESTING } from './limits.js';

const VALUES_PER_STEP = 512;
const SPACE = /[ \t\n\r]*/y;
const BARE_VALUE = /true|false|null|-?(?:0|[1-9][0-9]*)/y;
const KEYWORDS: Readonly<Record<string, boolean | null>> = { true: true, false: false, null: null };

type Container = unknown[] | Record<string, unknown>;

/** Parses JSON whose numbers are all integers, and gives those as bigints. Objects have no prototype. */
export async function parseExactJson(text: string, where: string): Promise<unknown> {
  const scanner = new Scanner(text, where);
  const top: unknown[] = [];
  const parents: Container[] = [];
  let current: Container = top;
  for (let count = 1; ; count++) {
    checkSize(where, count, MAX_JSON_VALUES, 'values');
    if (count % VALUES_PER_STEP === 0) await pause();

    const key = Array.isArray(current) ? current.length : scanner.key();
    const opened: Container | undefined = scanner.take('[') ? [] : scanner.take('{') ? Object.create(null) : undefined;
    (current as Record<string, unknown>)[key] = opened ?? scanner.scalar();
    if (opened && !scanner.take(closerOf(opened))) {
      checkSize(where, parents.push(current), MAX_NESTING, 'levels');
      current = opened;
      continue;
    }

    while (current !== top && !scanner.take(',')) {
      scanner.expect(closerOf(current));
      current = parents.pop() as Container;
    }
    if (current === top) {
      scanner.expect(undefined);
      return top[0];
    }
  }
}

function closerOf(container: Container): string {
  return Array.isArray(container) ? ']' : '}';
}

class Scanner {
  #at = 0;

  constructor(
    private readonly text: string,
    private readonly where: string,
  ) {}

  /** Steps over `character` if it comes next. Undefined stands for the end of the text. */
  take(character: string | undefined): boolean {
    if (this.#peek() !== character) return false;
    this.#at++;
    return true;
  }

  expect(character: string | undefined): void {
    if (!this.take(character)) throw this.#fault();
  }

  key(): string {
    const key = this.#string();
    checkSize(`A key in ${this.where}`, key.length, MAX_KEY_LENGTH, 'characters');
    this.expect(':');
    return key;
  }

  scalar(): string | bigint | boolean | null {
    if (this.#peek() === '"') return this.#string();
    const token = this.#match(BARE_VALUE);
    checkSize(`A number in ${this.where}`, token.length, MAX_DIGITS, 'digits');
    const keyword = KEYWORDS[token];
    return keyword === undefined ? BigInt(token) : keyword;
  }

  #string(): string {
    this.expect('"');
    const { text } = this;
    const start = this.#at - 1;
    let end = this.#at;
    while (end < text.length && text[end] !== '"') end += text[end] === '\\' ? 2 : 1;
    this.#at = end + 1;
    try {
      return JSON.parse(text.slice(start, this.#at));
    } catch {
      throw this.#fault();
    }
  }

  #peek(): string | undefined {
    if (this.text.charCodeAt(this.#at) <= 0x20) this.#match(SPACE);
    return this.text[this.#at];
  }

  #match(pattern: RegExp): string {
    pattern.lastIndex = this.#at;
    const token = pattern.exec(this.text)?.[0];
    if (token === undefined) throw this.#fault();
    this.#at += token.length;
    return token;
  }

  #fault(): ProofError {
    return malformed(this.where, `JSON with whole numbers (near character ${this.#at})`);
  }
}
