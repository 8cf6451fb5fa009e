// Bundles arrive as people save them: from a shell redirect, an editor, or GraphiQL's result pane.
import { GatewayError, messageOf } from '../core/errors.js';
import { isObject, type JsonObject } from '../core/wire.js';
import type { Hasher } from '../hash/hasher.js';
import { loadHasher } from '../hash/load.js';
import { printable } from '../server/text.js';
import { bundleShape, type Shape } from './bundle-shape.js';
import { linesOf, nameOf, textOf, unreadable } from './input.js';

/** Of a file, or of each line where it has one bundle a line. */
const MAX_JSON_LENGTH = 256 * 2 ** 20;
/** What a line takes in memory beyond its text. */
const LINE_OVERHEAD = 32;
const MAX_NESTING = 32;
const FREE_VALUES = 1_000_000;
/** A trie node is four values, in about 250 characters. */
const CHARACTERS_PER_VALUE = 50;
export const MAX_LISTED = 100;
/** More than is shown of a path. */
const MAX_NAME_LENGTH = 300;

export interface BundleFile {
  readonly bundles: readonly JsonObject[];
  /** Where each bundle was found. */
  readonly paths: readonly string[];
  /** The paths of the values that the verifier does not read, with one more than MAX_LISTED at most. */
  readonly unchecked: ReadonlySet<string>;
}

/** The bundles in a file, or in standard input for `-`. A file with one bundle a line is read a line at a time. */
export async function* readBundles(file: string): AsyncGenerator<BundleFile> {
  const name = nameOf(file);
  const hasher = await loadHasher();
  let [parts, length, isByLine]: [string[], number, boolean] = [[], 0, false];
  for await (const { line, text } of linesOf(textOf(file), name, MAX_JSON_LENGTH)) {
    // A second line after a whole object is no longer one JSON text.
    if (parts.length === 1 && text.trimStart().startsWith('{') && parts[0]?.trimEnd().endsWith('}')) {
      yield bundlesIn(hasher, parts.pop() as string, `${name}, first line,`);
      isByLine = true;
    }
    if (isByLine) yield bundlesIn(hasher, text, `${name}, line ${line},`);
    else parts.push(text);
    length += isByLine ? 0 : text.length + LINE_OVERHEAD;
    if (length > MAX_JSON_LENGTH) throw new GatewayError('LIMIT_EXCEEDED', `${name} is over ${MAX_JSON_LENGTH} bytes.`);
  }
  if (isByLine) return;
  if (parts.length === 0) throw unreadable(`${name} is empty.`);
  yield bundlesIn(hasher, parts.splice(0).join('\n').trim(), name);
}

function bundlesIn(hasher: Hasher, text: string, name: string): BundleFile {
  assertNotTooDense(text, name);
  let json: unknown;
  try {
    json = JSON.parse(text);
    // A bundle that was stored as a string, and saved with its quotes.
    if (typeof json === 'string') {
      assertNotTooDense(json, name);
      json = JSON.parse(json);
    }
  } catch (error) {
    if (error instanceof GatewayError) throw error;
    throw unreadable(`${name} is not JSON: ${printable(messageOf(error))}`);
  }

  const found = new Search(hasher);
  found.anywhere(json, '', 0);
  if (found.bundles.length > 0) return found;
  const [failure] = isObject(json) && Array.isArray(json.errors) ? json.errors : [];
  const cause = typeof failure?.message === 'string' ? ` Its query failed: ${printable(failure.message)}` : '';
  throw unreadable(
    `${name} holds no bundle. Save the value of \`block { bundle(…) }\`, or the whole response.${cause}`,
  );
}

/** Parsed, `[{},{},…]` takes over twenty times its size. Proofs are mostly hashes, and take about their own. */
function assertNotTooDense(text: string, name: string): void {
  const limit = FREE_VALUES + Math.floor(text.length / CHARACTERS_PER_VALUE);
  const startOfValue = /[{[,]/g;
  for (let values = 1; startOfValue.test(text); values++) {
    if (values > limit)
      throw new GatewayError(
        'LIMIT_EXCEEDED',
        `${name} holds over ${limit} JSON values, far more than a bundle of its size.`,
      );
  }
}

/** Sorts a JSON value into bundles, and what is not checked. */
class Search implements BundleFile {
  readonly bundles: JsonObject[] = [];
  readonly paths: string[] = [];
  readonly unchecked = new Set<string>();

  constructor(private readonly hasher: Hasher) {}

  /** Finds bundles by shape, not by name: a query may give the field any alias. */
  anywhere(json: unknown, path: string, depth: number): void {
    if (typeof json !== 'object' || json === null || depth > MAX_NESTING) this.#list(path);
    else if (!isObject(json)) {
      // An empty list is a claim too.
      const items = json as unknown[];
      for (const item of items.length > 0 ? items : [null]) this.anywhere(item, `${path}[]`, depth + 1);
    } else if ('header' in json && ('proof' in json || 'request' in json)) {
      this.bundles.push(json);
      this.paths.push(path);
      this.#beside(bundleShape(this.hasher, json), json, path, depth);
    } else {
      const fields = Object.entries(json);
      if (fields.length === 0) this.#list(path);
      for (const [name, value] of fields) this.anywhere(value, pathTo(path, name), depth + 1);
    }
  }

  /** The verifier passes over a field that it does not know, so a claim could otherwise hide inside a bundle. */
  #beside(shape: Shape, json: unknown, path: string, depth: number): void {
    if (shape === 'hashed' || json === null) return;
    if (typeof json !== 'object') {
      if (shape !== 'value') this.#list(path);
    } else if (depth > MAX_NESTING) this.#list(path);
    else if (Array.isArray(json)) for (const item of json) this.#beside(shape, item, `${path}[]`, depth + 1);
    else {
      const fields = typeof shape === 'function' ? shape(json as JsonObject) : shape;
      for (const [name, value] of Object.entries(json)) {
        const inner = fields !== 'value' && Object.hasOwn(fields, name) ? fields[name] : undefined;
        if (inner) this.#beside(inner, value, pathTo(path, name), depth + 1);
        else this.anywhere(value, pathTo(path, name), depth + 1);
      }
    }
  }

  #list(path: string): void {
    if (this.unchecked.size <= MAX_LISTED) this.unchecked.add(printable(path));
  }
}

export function pathTo(parent: string, name: string): string {
  return `${parent && `${parent}.`}${name.slice(0, MAX_NAME_LENGTH)}`;
}
