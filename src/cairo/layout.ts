// What a token layout is, and how a contract's own slots tell which one it has.
import { GatewayError } from '../core/errors.js';
import type { Felt } from '../core/felt.js';
import type { AddressBook } from './address-book.js';
import { wordAddresses } from './byte-array.js';
import type { Storage } from './storage.js';

export const REMEDY = 'If you know its layout, name it with `layout`, or read its variables by name.';

/** A slot whose address is the same in every contract. */
export interface FixedSlot {
  readonly name: string;
  readonly felts?: readonly Felt[];
  readonly offset?: bigint;
  /** Not the variable's own slot, but the first word of the ByteArray that it holds. */
  readonly firstWord?: true;
}

/** A further test for a layout whose markers have names that unrelated contracts also use. */
export interface Evidence {
  readonly slots: readonly FixedSlot[];
  readonly expect: 'some set' | 'none set';
  /** Ends the sentence "The contract stores its marker, but…". */
  readonly otherwise: string;
}

/** A family of variable names. Where there is a list, releases differ, and the usual name comes first. */
export interface Layout {
  readonly id: string;
  readonly aliases: readonly string[];
  /** A contract in which any of these is not 0 uses this layout, once did, or happens to share a name. */
  readonly markers: readonly [FixedSlot, ...FixedSlot[]];
  readonly evidence: readonly Evidence[];
  /** Where even the evidence fits tokens that name their maps otherwise: a slot that only this layout sets. */
  readonly uniqueMarker?: FixedSlot;
  readonly balances: string;
  readonly name: readonly string[];
  readonly symbol: readonly string[];
}

export interface Standard<L extends Layout> {
  readonly title: string;
  readonly layouts: readonly L[];
}

export interface LayoutOptions {
  /** The caller's word for the layout. No marker is read. */
  readonly layout?: string | null;
  /** What `remember` was last given for this contract. It decides what to fetch first, never what to believe. */
  readonly hint?: readonly string[];
  readonly remember?: (hint: readonly string[]) => void;
  /** For each map of this contract, a slot last seen not to be 0. It is proven anew each time, and updated here. */
  readonly witnesses?: Map<string, Felt>;
}

/** Finds a layout by its id, an alias, or the name of its balances variable, in any case. */
export function namedLayout<L extends Layout>({ title, layouts }: Standard<L>, name: string): L {
  const namesOf = ({ id, aliases, balances }: L): string[] => [id, ...aliases, balances];
  const wanted = name.toLowerCase();
  const found = layouts.find((layout) => namesOf(layout).some((known) => known.toLowerCase() === wanted));
  if (found) return found;
  const known = layouts.map((layout) => `${layout.id} (or ${namesOf(layout).slice(1).join(', ')})`).join('; ');
  const shown = JSON.stringify(name.slice(0, 80));
  throw new GatewayError('BAD_USER_INPUT', `Unknown ${title} layout ${shown}. The known ones are: ${known}.`);
}

/** Settles the layout of one contract at one block. */
export class LayoutFinder<L extends Layout> {
  readonly #named: L | undefined;
  #marked: Promise<L> | undefined;

  constructor(
    private readonly standard: Standard<L>,
    private readonly book: AddressBook,
    private readonly storage: Storage,
    private readonly options: LayoutOptions,
  ) {
    this.#named = options.layout == null ? undefined : namedLayout(standard, options.layout);
  }

  /**
   * Runs `read` under the contract's layout. `prefetch` asks for the slots that `read` may want, so that they are proven
   * along with the markers: one round in all, or two after a wrong hint. Its result is handed on to `read`.
   */
  async under<Asked, T>(
    prefetch: (layout: L) => Promise<Asked> | Asked,
    read: (layout: L, asked: Asked) => Promise<T> | T,
  ): Promise<T> {
    if (this.#named) {
      // Even a layout on the caller's word needs a block and a contract, which any read sees to.
      const [asked] = await Promise.all([prefetch(this.#named), this.storage.read([])]);
      return read(this.#named, asked);
    }
    const ask = async (layout: L): Promise<Asked> => {
      const slots = [
        ...layout.evidence.flatMap((test) => test.slots),
        ...(layout.uniqueMarker ? [layout.uniqueMarker] : []),
      ];
      this.storage.prefetch(this.#addresses(slots));
      return prefetch(layout);
    };
    const guesses = this.standard.layouts.filter(({ id }) => this.options.hint?.includes(id) ?? true);
    this.#marked ??= this.#readMarkers();
    const [layout, ...guessed] = await Promise.all([this.#marked, ...guesses.map(ask)]);

    const [asked] = await Promise.all([
      guesses.includes(layout) ? (guessed[guesses.indexOf(layout)] as Asked) : ask(layout),
      this.#checkEvidence(layout),
    ]);
    return read(layout, asked);
  }

  /** Whether a 0 in one of the layout's maps can be believed without a witness. */
  async isCertain({ uniqueMarker }: L): Promise<boolean> {
    return this.#named !== undefined || !uniqueMarker || this.#someSet([uniqueMarker]);
  }

  async #readMarkers(): Promise<L> {
    const { layouts } = this.standard;
    const isSet = await Promise.all(layouts.map(({ markers }) => this.#someSet(markers)));
    const marked = layouts.filter((_, index) => isSet[index]);
    const [only] = marked;
    this.options.remember?.(only && marked.length === 1 ? [only.id] : []);
    if (!only) {
      const names = layouts.map(({ markers }) => markers[0].name).join(', ');
      throw this.#unknown(`it is not deployed, or it stores none of ${names}`);
    }
    // An upgrade leaves the old slots behind, and nothing in storage says which are the live ones.
    if (marked.length > 1) {
      const found = marked.map(({ id, markers }) => `${id} (${markers[0].name})`).join(' and ');
      throw this.#unknown(`it is ambiguous, with the markers of ${found}`);
    }
    return only;
  }

  async #checkEvidence({ id, markers, evidence }: L): Promise<void> {
    const isSet = await Promise.all(evidence.map(({ slots }) => this.#someSet(slots)));
    const failed = evidence.find(({ expect }, index) => isSet[index] !== (expect === 'some set'));
    if (failed) throw this.#unknown(`it stores ${markers[0].name}, as layout ${id} does, but ${failed.otherwise}`);
  }

  async #someSet(slots: readonly FixedSlot[]): Promise<boolean> {
    return (await this.storage.read(this.#addresses(slots))).some((value) => value !== 0n);
  }

  #addresses(slots: readonly FixedSlot[]): Felt[] {
    return slots.flatMap(({ name, felts, offset = 0n, firstWord }) => {
      const slot = this.book.address(name, felts) + offset;
      return firstWord ? wordAddresses(this.book, slot, 1) : slot;
    });
  }

  #unknown(cause: string): GatewayError {
    return new GatewayError(
      'UNKNOWN_LAYOUT',
      `The contract has no known ${this.standard.title} layout: ${cause}. ${REMEDY}`,
    );
  }
}
