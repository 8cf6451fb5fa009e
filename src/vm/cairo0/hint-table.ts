// Reads what hints need from a program: `hints`, `reference_manager` and the constants in `identifiers`. The class hash
// covers all three. It does not cover `debug_info`, which is never read.
import type { Felt } from '../../core/felt.js';
import { mod } from '../../core/field.js';
import { isObject, type JsonObject } from '../../core/wire.js';
import { fatal, unsupported } from '../failure.js';
import { BYTES } from './costs.js';
import { type ApTracking, parseReference, type Reference } from './references.js';

/** Far above any hint or operand that we know. Much longer texts would collide in a Map. */
const MAX_TEXT_LENGTH = 2 ** 13;

/** Stands for a name that has two meanings. A node picks one of them by chance. */
const AMBIGUOUS = null;

interface Definition {
  readonly text: string;
  readonly tracking: ApTracking;
}

/** One hint at one place in the program. */
export class HintSite {
  readonly #parsed = new Map<string, Reference>();

  constructor(
    /** The index of its text in the table. */
    readonly id: number,
    private readonly tracking: ApTracking,
    private readonly operands: ReadonlyMap<string, Definition | typeof AMBIGUOUS>,
  ) {}

  operand(name: string): Reference {
    let reference = this.#parsed.get(name);
    if (!reference) {
      const { text, tracking } = lookUp(this.operands, name);
      reference = parseReference(text, tracking, this.tracking);
      this.#parsed.set(name, reference);
    }
    return reference;
  }
}

export class HintTable {
  /** By pc. */
  readonly sites: (readonly HintSite[] | undefined)[];
  /** The distinct texts, each with its index. */
  readonly texts = new Map<string, number>();
  byteSize = 0;
  /** By full name, and by a dot and the last part of the name. */
  readonly #constants = new Map<string, Felt | typeof AMBIGUOUS>();

  /** A node refuses a whole class for one malformed entry, so all are read at once. */
  constructor(program: JsonObject, programLength: number) {
    for (const [name, identifier] of Object.entries(object(program.identifiers))) {
      const { type, value } = object(identifier);
      if (type !== 'const') continue;
      wellFormed(typeof value === 'bigint' && !name.startsWith('.'));
      const felt = mod(value);
      define(this.#constants, this.#keep(name), felt);
      define(this.#constants, `.${lastPart(name)}`, felt);
    }

    const definitions = list(object(program.reference_manager).references)
      .map(object)
      .map(({ value, ap_tracking_data }) => ({
        text: this.#keep(shortText(value)),
        tracking: apTracking(ap_tracking_data),
      }));

    this.sites = new Array(programLength).fill(undefined);
    for (const [pc, hints] of Object.entries(object(program.hints))) {
      wellFormed(/^(0|[1-9]\d*)$/.test(pc) && Number(pc) < programLength);
      this.sites[Number(pc)] = list(hints).map((hint) => this.#site(object(hint), definitions));
    }
  }

  /** Nodes look some constants up by full name, and others, written `.NAME` here, in whatever module has them. */
  constant(name: string): Felt {
    return lookUp(this.#constants, name);
  }

  has(name: string): boolean {
    return this.#constants.has(name);
  }

  #site({ code, flow_tracking_data }: JsonObject, definitions: readonly Definition[]): HintSite {
    const { ap_tracking, reference_ids } = object(flow_tracking_data);
    const operands = new Map<string, Definition | typeof AMBIGUOUS>();
    for (const [name, id] of Object.entries(object(reference_ids))) {
      const definition = definitions[count(id)];
      wellFormed(definition);
      define(operands, lastPart(this.#keep(name)), definition);
    }
    const text = shortText(code);
    this.byteSize += BYTES.scope + text.length;
    const id = this.texts.get(text) ?? this.texts.size;
    this.texts.set(text, id);
    return new HintSite(id, apTracking(ap_tracking), operands);
  }

  #keep(text: string): string {
    wellFormed(text.length <= MAX_TEXT_LENGTH);
    this.byteSize += BYTES.entry + text.length;
    return text;
  }
}

function define<T>(names: Map<string, T | typeof AMBIGUOUS>, name: string, meaning: T): void {
  names.set(name, names.has(name) && names.get(name) !== meaning ? AMBIGUOUS : meaning);
}

function lookUp<T>(names: ReadonlyMap<string, T | typeof AMBIGUOUS>, name: string): T {
  const meaning = names.get(name);
  if (meaning === undefined) throw fatal(`a hint lacks ${lastPart(name)}`);
  if (meaning === AMBIGUOUS) throw unsupported(`a hint uses ${lastPart(name)}, which has two meanings`);
  return meaning;
}

function lastPart(name: string): string {
  return name.slice(name.lastIndexOf('.') + 1);
}

function wellFormed(condition: unknown): asserts condition {
  if (!condition) throw unsupported('a Cairo 0 class has malformed hints');
}

function object(value: unknown): JsonObject {
  wellFormed(isObject(value));
  return value;
}

function list(value: unknown): unknown[] {
  wellFormed(Array.isArray(value));
  return value;
}

/** A longer text becomes an empty one, which is refused only if a run needs it. */
function shortText(value: unknown): string {
  wellFormed(typeof value === 'string');
  return value.length <= MAX_TEXT_LENGTH ? value : '';
}

function count(value: unknown): number {
  wellFormed(typeof value === 'bigint' && value >= 0n && value < 2n ** 53n);
  return Number(value);
}

function apTracking(value: unknown): ApTracking {
  const { group, offset } = object(value);
  return { group: count(group), offset: count(offset) };
}
