// An ABI's items, by name. The network does not check a Sierra ABI, so the text may be anything at all.
import { isObject, type JsonObject } from '../../core/wire.js';

/** An input, an output, a struct's member or an enum's variant. */
export interface Parameter {
  readonly name: string;
  readonly type: string;
  /** In an event: `key`, `data`, `nested` or `flat`. */
  readonly kind?: unknown;
}

export interface Entries {
  readonly functions: ReadonlyMap<string, JsonObject>;
  /** Structs and enums. */
  readonly types: ReadonlyMap<string, JsonObject>;
  readonly events: ReadonlyMap<string, JsonObject>;
}

/** Felts or arguments that do not fit the ABI, or an ABI that makes no sense. The message is a clause. */
export class Misfit extends Error {}

export function readEntries(text: string): Entries {
  const [functions, types, events] = [new Map(), new Map(), new Map()];
  const byType = new Map<unknown, Map<string, JsonObject>>([
    ['function', functions],
    ['struct', types],
    ['enum', types],
    ['event', events],
  ]);
  for (const item of itemsOf(text)) {
    if (typeof item.name === 'string') byType.get(item.type)?.set(item.name, item);
  }
  return { functions, types, events };
}

/** With the items of each interface in its place. */
export function itemsOf(text: string): JsonObject[] {
  return objectsIn(parse(text)).flatMap((item) => (item.type === 'interface' ? objectsIn(item.items) : [item]));
}

/** Cairo 1 gives outputs no name. */
export function parameters(list: unknown): Parameter[] {
  if (!Array.isArray(list)) throw new Misfit('the ABI has an item with no list of its parts');
  return list.map((item: unknown) => {
    const name = isObject(item) ? (item.name ?? '') : undefined;
    if (!isObject(item) || typeof name !== 'string' || typeof item.type !== 'string') {
      throw new Misfit('the ABI has a part with no name or no type');
    }
    return { name, type: item.type, kind: item.kind };
  });
}

/** For a message. The ABI's author chose the text, so it is cut short and holds no control character. */
export function shown(text: string): string {
  return text.slice(0, 100).replace(/[^ -~]/g, '?');
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return [];
  }
}

function objectsIn(list: unknown): JsonObject[] {
  return Array.isArray(list) ? list.filter(isObject) : [];
}
