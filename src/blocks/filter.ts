import { GatewayError } from '../core/errors.js';
import { ascending, type Felt, type FeltInput, parseFelt, toHex } from '../core/felt.js';

const MAX_POSITIONS = 16;
const MAX_VALUES = 1024;

export interface EventFilterInput {
  /** The emitters. None means any. */
  readonly addresses?: readonly FeltInput[] | null | undefined;
  /** For each position, the keys allowed there. An empty list allows any key, but the event must have one. */
  readonly keys?: readonly (readonly FeltInput[])[] | null | undefined;
}

/** Chooses events as `starknet_getEvents` does. */
export class EventFilter {
  readonly addresses: ReadonlySet<Felt>;
  readonly keys: readonly ReadonlySet<Felt>[];

  constructor({ addresses, keys }: EventFilterInput) {
    const positions = listOf(keys ?? [], 'keys', 'a list of lists, one for each position');
    if (positions.length > MAX_POSITIONS) {
      throw new GatewayError(
        'LIMIT_EXCEEDED',
        `keys has ${positions.length} positions; the limit is ${MAX_POSITIONS}.`,
      );
    }
    const lists = positions.map((list, index) => listOf(list, `keys[${index}]`, 'a list of the keys allowed there'));
    const emitters = listOf(addresses ?? [], 'addresses', 'a list');
    const count = lists.reduce((sum, list) => sum + list.length, emitters.length);
    if (count > MAX_VALUES) {
      throw new GatewayError(
        'LIMIT_EXCEEDED',
        `The filter has ${count} addresses and keys; the limit is ${MAX_VALUES}.`,
      );
    }
    this.addresses = new Set(emitters.map((address) => parseFelt(address, 'address')));
    this.keys = lists.map((list) => new Set(list.map((key) => parseFelt(key, 'key'))));
  }

  matches({ address, keys }: { readonly address: Felt; readonly keys: readonly Felt[] }): boolean {
    if (keys.length < this.keys.length || !allows(this.addresses, address)) return false;
    return this.keys.every((allowed, position) => allows(allowed, keys[position] as Felt));
  }

  /** Equal for filters that differ only in order and repeats. */
  toString(): string {
    return [this.addresses, ...this.keys].map((set) => [...set].sort(ascending).map(toHex).join()).join(';');
  }
}

function allows(set: ReadonlySet<Felt>, felt: Felt): boolean {
  return set.size === 0 || set.has(felt);
}

function listOf(input: unknown, what: string, expected: string): unknown[] {
  if (!Array.isArray(input)) throw new GatewayError('BAD_USER_INPUT', `Invalid ${what}: expected ${expected}.`);
  return input;
}
