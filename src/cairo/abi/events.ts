// Finds the event of an ABI that some keys and data stand for.
import type { Felt } from '../../core/felt.js';
import type { JsonObject } from '../../core/wire.js';
import { MAX_NAME_LENGTH, selector } from '../address.js';
import { type AbiValue, Budget, Decoder } from './decode.js';
import { Misfit, type Parameter, parameters } from './entries.js';
import { attempt, MAX_DEPTH, named, signature, type Types } from './types.js';

export interface DecodedEvent {
  /** The name that the event's last selector hashes, such as `Transfer`. */
  readonly name: string;
  readonly args: { readonly [name: string]: AbiValue };
}

export interface Emitted {
  readonly keys: readonly Felt[];
  readonly data: readonly Felt[];
}

/** An event enum. A nested variant adds the selector of its name to the keys; a flat one adds nothing. */
interface Choice {
  readonly nested: ReadonlyMap<Felt, Parameter>;
  readonly flat: readonly Parameter[];
}

/** The members of one event, each of the kind `key` or `data`. */
type Members = readonly Parameter[];

export class Events {
  readonly #layouts = new Map<string, Choice | Members | Misfit>();
  readonly #root: Choice;

  constructor(
    private readonly types: Types,
    private readonly items: ReadonlyMap<string, JsonObject>,
  ) {
    const variantsOf = ({ variants }: JsonObject): Parameter[] => {
      const list = attempt(() => parameters(variants ?? []));
      return list instanceof Misfit ? [] : list;
    };
    const inner = new Set([...items.values()].flatMap(variantsOf).map(({ type }) => type));
    // Cairo 0 and the first Cairo 1 list each event alone. Later there is one enum, which no other holds.
    this.#root = choice(
      [...items].flatMap(([name, { kind }]) => {
        if (kind === undefined) return [{ name, type: name, kind: 'nested' }];
        return kind === 'enum' && !inner.has(name) ? [{ name, type: name, kind: 'flat' }] : [];
      }),
    );
  }

  /** Null unless exactly one reading fits all of the keys and all of the data. */
  decode(event: Emitted): DecodedEvent | null {
    const budget = new Budget(event.keys.length + event.data.length);
    const fits = new Map<string, DecodedEvent>();
    let isCutShort = false;

    const search = (layout: Choice | Members, name: string, keysUsed: number, depth: number): void => {
      if (!('nested' in layout)) {
        const args = this.#members(layout, event, keysUsed, budget);
        fits.set(JSON.stringify([name, args]), { name, args });
        return;
      }
      const follow = (variant: Parameter, used: number): void => {
        isCutShort ||= depth === MAX_DEPTH;
        if (isCutShort || budget.spent) return;
        attempt(() => {
          budget.step(variant.name, depth);
          search(this.#layout(variant.type), variant.name, used, depth + 1);
        });
      };
      const key = event.keys[keysUsed];
      const nested = key === undefined ? undefined : layout.nested.get(key);
      if (nested) follow(nested, keysUsed + 1);
      for (const variant of layout.flat) {
        if (isCutShort || budget.spent) return;
        follow(variant, keysUsed);
      }
    };

    search(this.#root, '', 0, 0);
    const [only, other] = fits.values();
    // A search that ended early may have missed a second reading.
    return only && !other && !isCutShort && !budget.spent ? only : null;
  }

  #members(members: Members, event: Emitted, keysUsed: number, budget: Budget): DecodedEvent['args'] {
    const keys = new Decoder(this.types, budget, event.keys, keysUsed);
    const data = new Decoder(this.types, budget, event.data);
    const args = members.map(({ name, type, kind }) => [name, (kind === 'key' ? keys : data).value(type, 0, name)]);
    keys.end();
    data.end();
    return Object.fromEntries(args);
  }

  #layout(type: string): Choice | Members {
    const layout = this.#layouts.get(type) ?? attempt(() => (type === '()' ? [] : layoutOf(this.items.get(type))));
    this.#layouts.set(type, layout);
    if (layout instanceof Misfit) throw layout;
    return layout;
  }
}

function layoutOf(item: JsonObject | undefined): Choice | Members {
  if (!item) throw new Misfit('the ABI does not define the event');
  if (item.kind === 'enum') return choice(named(parameters(item.variants)));
  const listed = (list: unknown, kind: string): Parameter[] => signature(list ?? []).map((part) => ({ ...part, kind }));
  const members =
    item.kind === 'struct'
      ? parameters(item.members)
      : [...listed(item.keys, 'key'), ...listed(item.data ?? item.inputs, 'data')];
  if (members.some(({ kind }) => kind !== 'key' && kind !== 'data')) throw new Misfit('a member is no key and no data');
  return named(members);
}

function choice(variants: readonly Parameter[]): Choice {
  const nested = variants.filter(({ kind, name }) => kind === 'nested' && name.length <= MAX_NAME_LENGTH);
  return {
    nested: new Map(nested.map((variant) => [selector(variant.name), variant])),
    flat: variants.filter(({ kind }) => kind === 'flat'),
  };
}
