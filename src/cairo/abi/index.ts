// Arguments, results and events by a class's ABI. The class hash covers the ABI's text, but the network does not check
// that it describes the code: a decoded value is the proven felts, as the class's author says to read them.
//
// The codec of starknet.js 10.8 is not used, as it gives wrong values where this one is right or refuses. It decodes a
// Box<u256> or an unknown type as its first felt, and drops felts that are left over. It encodes the ByteArray "123" as
// the one byte 123, and takes "-5" or "1e18" for a short string where a number is due.
import { GatewayError } from '../../core/errors.js';
import { type Felt, toHex } from '../../core/felt.js';
import type { JsonObject } from '../../core/wire.js';
import { MAX_NAME_LENGTH, selector } from '../address.js';
import { type AbiValue, Budget, Decoder } from './decode.js';
import { Encoder } from './encode.js';
import { type Entries, Misfit, readEntries } from './entries.js';
import { type DecodedEvent, type Emitted, Events } from './events.js';
import { attempt, named, signature, Types } from './types.js';

export type { AbiValue, DecodedEvent };

export class Abi {
  readonly #entries: Entries;
  readonly #types: Types;
  #functions: Map<Felt, JsonObject> | undefined;
  #events: Events | undefined;

  constructor(text: string) {
    this.#entries = readEntries(text);
    this.#types = new Types(this.#entries.types);
  }

  /** The calldata for `args`, a list or an object by name. Throws BAD_USER_INPUT, or UNKNOWN_LAYOUT for a bad ABI. */
  encodeArgs(entryPoint: Felt, args: unknown): Felt[] {
    return orUnknownLayout('The args cannot be encoded, so pass calldata', () => {
      const encoder = new Encoder(this.#types);
      encoder.members(named(signature(this.#function(entryPoint).inputs)), args ?? [], 'args');
      return encoder.felts;
    });
  }

  /** A single output stands alone, and none gives null. Throws UNKNOWN_LAYOUT unless the felts fit exactly. */
  decodeResult(entryPoint: Felt, result: readonly Felt[]): AbiValue {
    return orUnknownLayout('The result cannot be decoded', () => {
      const outputs = signature(this.#function(entryPoint).outputs);
      const decoder = new Decoder(this.#types, new Budget(result.length), result);
      const byName = outputs.length > 1 && outputs.every(({ name }) => name);
      const list = byName ? [decoder.members(named(outputs))] : outputs.map(({ type }) => decoder.value(type));
      decoder.end();
      return list.length > 1 ? list : (list[0] ?? null);
    });
  }

  /** Null when no event of the ABI fits, or more than one does. */
  decodeEvent(event: Emitted): DecodedEvent | null {
    this.#events ??= new Events(this.#types, this.#entries.events);
    return this.#events.decode(event);
  }

  #function(entryPoint: Felt): JsonObject {
    this.#functions ??= new Map(
      [...this.#entries.functions].flatMap(([name, item]) =>
        name.length > MAX_NAME_LENGTH ? [] : [[selector(name), item]],
      ),
    );
    const item = this.#functions.get(entryPoint);
    if (!item)
      throw new Misfit(`the class's ABI has no function with the selector ${toHex(entryPoint)}, as with a proxy`);
    return item;
  }
}

const parsed = new WeakMap<object, Abi>();

/** The ABI of a verified class, parsed once for as long as the class is kept. */
export function abiOf(definition: { readonly abi: string }): Abi {
  const abi = parsed.get(definition) ?? new Abi(definition.abi);
  parsed.set(definition, abi);
  return abi;
}

function orUnknownLayout<T>(failure: string, task: () => T): T {
  const outcome = attempt(task);
  if (outcome instanceof Misfit) throw new GatewayError('UNKNOWN_LAYOUT', `${failure}: ${outcome.message}.`);
  return outcome;
}
