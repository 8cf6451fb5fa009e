// A storage key is a hash. Given names and candidate keys, this finds the slots that they explain.
import { GatewayError } from '../core/errors.js';
import { type Felt, P, toHex } from '../core/felt.js';
import { paced } from '../core/pace.js';
import { chunks } from '../core/work.js';
import type { Hasher } from '../hash/hasher.js';
import { baseAddress, MAX_NAME_LENGTH, parseName, selector, u256Felts } from './address.js';
import { AddressBook } from './address-book.js';

const MAX_HASHES = 2_000_000;
const MAX_VARIABLES = 1000;
/** A bare name is tried with pairs of keys only among this many, as the pairs grow with the square. */
const MAX_KEYS_FOR_PAIRS = 32;
const HASHES_PER_STEP = 128;
const OFFSET_BITS = 8n;
const VARIABLE = /^([^[\].]+)((?:\[(?:u256)?\]|\.[^[\].]+)*)$/;

/** `[]`, `[u256]` or `.member`. */
type Step = string;

interface Shape {
  readonly name: string;
  readonly steps: readonly Step[];
}

interface Choice {
  readonly text: string;
  readonly felts: readonly Felt[];
}

/** A path so far. Its text is put together only for the slots that turn up. */
interface Path {
  readonly hash: Felt;
  readonly text: string;
  readonly parent?: Path;
}

/** The variables and keys to try. Making one checks them, and hashes nothing. */
export class LabelSearch {
  /** The most Pedersen hashes that `run` takes. */
  readonly hashes: number;
  readonly #shapes: Shape[];
  readonly #keys: Record<'[]' | '[u256]', Choice[]>;

  constructor(variables: readonly string[], keys: readonly bigint[]) {
    if (variables.length > MAX_VARIABLES) throw tooMany(`There are over ${MAX_VARIABLES} variables.`);
    this.#keys = {
      '[]': keys.filter((key) => key < P).map((key) => ({ text: `[${toHex(key)}]`, felts: [key] })),
      '[u256]': keys.map((key) => ({ felts: u256Felts(key, 'key'), text: `[u256 ${toHex(key)}]` })),
    };
    this.#shapes = variables.flatMap((variable) => shapesOf(variable, keys.length));
    this.hashes = 0;
    for (const { steps } of this.#shapes) {
      let paths = 1;
      for (const step of steps) {
        paths *= step.startsWith('.') ? 1 : keys.length;
        this.hashes += step === '[u256]' ? 2 * paths : paths;
      }
    }
    if (this.hashes > MAX_HASHES) {
      throw tooMany(
        `These variables and keys take over ${MAX_HASHES} hashes. Give fewer, or each variable's shape, as in balances[].`,
      );
    }
  }

  /** Resolves to the label of a slot, such as `balances[0xa1]+1`, or undefined where none fits. */
  async run(hasher: Hasher, signal?: AbortSignal): Promise<(slot: Felt) => string | undefined> {
    const book = new AddressBook(hasher);
    const byPage = new Map<string, Path>();
    const note = (path: Path): void => {
      const page = pageOf(baseAddress(path.hash));
      if (!byPage.has(page)) byPage.set(page, path);
    };
    for (const { name, steps } of this.#shapes) {
      const root: Path = { hash: await paced(() => selector(name), signal), text: name };
      let paths = [root];
      for (const step of steps) paths = await extend(hasher, paths, this.#choices(step), signal);
      paths.forEach(note);
      if (steps.length === 0) note({ hash: book.byteArrayChunk(root.hash, 0), text: ':bytes', parent: root });
    }
    return (slot) => {
      // A value takes at most 256 slots, so it starts on the slot's page or the one before.
      for (const near of [slot, slot - (1n << OFFSET_BITS)]) {
        const path = byPage.get(pageOf(near));
        const offset = path ? slot - baseAddress(path.hash) : -1n;
        if (path && offset >> OFFSET_BITS === 0n) return offset === 0n ? textOf(path) : `${textOf(path)}+${offset}`;
      }
      return undefined;
    };
  }

  #choices(step: Step): readonly Choice[] {
    return step === '[]' || step === '[u256]' ? this.#keys[step] : [{ text: step, felts: [selector(step.slice(1))] }];
  }
}

function shapesOf(variable: string, keyCount: number): Shape[] {
  const [, name, path] = (variable.length <= MAX_NAME_LENGTH && VARIABLE.exec(parseName(variable))) || [];
  if (!name) {
    throw new GatewayError(
      'BAD_USER_INPUT',
      `Invalid variable: expected up to ${MAX_NAME_LENGTH} characters, as in balances, allowances[][], owners[u256] or users[].name.`,
    );
  }
  if (path) return [{ name, steps: path.split(/(?=[[.])/) }];
  const usual = [[], ['[]'], ['[u256]'], ...(keyCount <= MAX_KEYS_FOR_PAIRS ? [['[]', '[]']] : [])];
  return usual.map((steps) => ({ name, steps }));
}

async function extend(
  hasher: Hasher,
  paths: readonly Path[],
  choices: readonly Choice[],
  signal: AbortSignal | undefined,
): Promise<Path[]> {
  const longer: Path[] = [];
  for (const parent of paths) {
    for (const some of chunks(choices, HASHES_PER_STEP)) {
      await paced(() => {
        let hashes = some.map(() => parent.hash);
        for (const level of (some[0] as Choice).felts.keys()) {
          hashes = hasher.pedersenBatch(some.map(({ felts }, at) => [hashes[at] as Felt, felts[level] as Felt]));
        }
        longer.push(...some.map(({ text }, at) => ({ hash: hashes[at] as Felt, text, parent })));
      }, signal);
    }
  }
  return longer;
}

function pageOf(slot: Felt): string {
  return (slot >> OFFSET_BITS).toString(32);
}

function textOf({ parent, text }: Path): string {
  return parent ? textOf(parent) + text : text;
}

function tooMany(message: string): GatewayError {
  return new GatewayError('LIMIT_EXCEEDED', message);
}
