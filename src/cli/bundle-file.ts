// Bundles arrive as people save them: from a shell redirect, an editor, or GraphiQL's result pane.
import { GatewayError, messageOf } from '../core/errors.js';
import { isObject } from '../core/wire.js';
import { printable } from '../server/text.js';
import { CALL_BUNDLE_VERSION } from '../verify/bundle.js';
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

/** The fields that a format has. An object stands for each item of a list too, and `true` is not looked into. */
interface Shape {
  readonly [field: string]: Shape | true;
}

const BUNDLE: Shape = {
  version: true,
  chainId: true,
  request: { contracts: true, classes: true, storage: { address: true, keys: true } },
  header: true,
  proof: true,
  signature: true,
};
const CALL_BUNDLE: Shape = {
  ...BUNDLE,
  calls: { address: true, function: true, selector: true, calldata: true },
  classes: true,
  snapshot: { addresses: true, all: true },
};

export interface BundleFile {
  readonly bundles: readonly unknown[];
  /** The paths of the values that are no part of a bundle, with one more than MAX_LISTED at most. */
  readonly unchecked: ReadonlySet<string>;
}

/** The bundles in a file, or in standard input for `-`. A file with one bundle a line is read a line at a time. */
export async function* readBundles(file: string): AsyncGenerator<BundleFile> {
  const name = nameOf(file);
  let [parts, length, isByLine]: [string[], number, boolean] = [[], 0, false];
  for await (const { line, text } of linesOf(textOf(file), name, MAX_JSON_LENGTH)) {
    // A second line after a whole object is no longer one JSON text.
    if (parts.length === 1 && text.trimStart().startsWith('{') && parts[0]?.trimEnd().endsWith('}')) {
      yield bundlesIn(parts.pop() as string, `${name}, first line,`);
      isByLine = true;
    }
    if (isByLine) yield bundlesIn(text, `${name}, line ${line},`);
    else parts.push(text);
    length += isByLine ? 0 : text.length + LINE_OVERHEAD;
    if (length > MAX_JSON_LENGTH) throw new GatewayError('LIMIT_EXCEEDED', `${name} is over ${MAX_JSON_LENGTH} bytes.`);
  }
  if (isByLine) return;
  if (parts.length === 0) throw unreadable(`${name} is empty.`);
  yield bundlesIn(parts.splice(0).join('\n').trim(), name);
}

function bundlesIn(text: string, name: string): BundleFile {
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

  const found = { bundles: [], unchecked: new Set<string>() };
  search(json, '', 0, found);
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

interface Found {
  readonly bundles: unknown[];
  readonly unchecked: Set<string>;
}

/** Finds bundles by shape, not by name: a query may give the field any alias. */
function search(json: unknown, path: string, depth: number, found: Found): void {
  if (typeof json !== 'object' || json === null || depth > MAX_NESTING) {
    if (found.unchecked.size <= MAX_LISTED) found.unchecked.add(printable(path));
  } else if ('header' in json && ('proof' in json || 'request' in json)) {
    found.bundles.push(json);
    searchBeside(
      'version' in json && json.version === CALL_BUNDLE_VERSION ? CALL_BUNDLE : BUNDLE,
      json,
      path,
      depth,
      found,
    );
  } else if (Array.isArray(json)) {
    // An empty list is a claim too.
    for (const item of json.length > 0 ? json : [null]) search(item, `${path}[]`, depth + 1, found);
  } else {
    for (const [name, value] of Object.entries(json)) search(value, path ? `${path}.${name}` : name, depth + 1, found);
  }
}

/** The verifier passes over a field that it does not know, so a claim could otherwise hide inside a bundle. */
function searchBeside(shape: Shape, json: unknown, path: string, depth: number, found: Found): void {
  const [items, where]: [unknown[], string] = Array.isArray(json) ? [json, `${path}[]`] : [[json], path];
  for (const item of items.filter(isObject)) {
    for (const [name, value] of Object.entries(item)) {
      const inner = Object.hasOwn(shape, name) ? shape[name] : undefined;
      const below = where ? `${where}.${name}` : name;
      if (!inner) search(value, below, depth + 1, found);
      else if (inner !== true) searchBeside(inner, value, below, depth + 1, found);
    }
  }
}
