// Runs Cairo 0 classes: bytecode, with hints that the machine knows by their digests.
import { GatewayError } from '../../core/errors.js';
import { type Felt, toHex } from '../../core/felt.js';
import type { JsonObject } from '../../core/wire.js';
import type { EntryPointKind, Frame, Host, Program } from '../machine.js';
import { LAYOUTS } from './builtins.js';
import { BYTES } from './costs.js';
import { Cairo0Frame, type Code } from './frame.js';
import { HintTable } from './hint-table.js';
import { effectOf } from './hints/whitelist.js';
import { check } from './memory.js';
import { instructionTable } from './processor.js';
import { readReasons } from './reasons.js';

/** The parts of a Cairo 0 class that running it needs. The class hash covers them all. */
export interface Cairo0Code {
  readonly kind: 'CAIRO_0';
  /** The bytecode. */
  readonly program: readonly Felt[];
  /** `target` is an offset into the bytecode. */
  readonly entryPoints: readonly { readonly kind: EntryPointKind; readonly selector: Felt; readonly target: Felt }[];
  /** The program's `attributes`, `builtins`, `hints`, `identifiers` and `reference_manager`, with numbers as bigints. */
  readonly json: JsonObject;
}

const FELT_BYTES = 72;

export class Cairo0Program implements Program {
  readonly kind = 'CAIRO_0';
  readonly byteSize: number;
  readonly #targets = new Map<string, Felt[]>();
  readonly #firstSelectors = new Map<EntryPointKind, Felt>();
  /** A class that cannot be read fails only the calls that run it. */
  readonly #code: Code | GatewayError;

  constructor({ program, entryPoints, json }: Cairo0Code, findEffect = effectOf) {
    for (const { kind, selector, target } of entryPoints) {
      if (!this.#firstSelectors.has(kind)) this.#firstSelectors.set(kind, selector);
      const key = kind + toHex(selector);
      this.#targets.set(key, [...(this.#targets.get(key) ?? []).slice(0, 1), target]);
    }
    this.byteSize = BYTES.scope + BYTES.entry * entryPoints.length;
    try {
      const hints = new HintTable(json, program.length);
      this.#code = {
        data: program,
        instructions: instructionTable(program.length),
        builtins: Array.isArray(json.builtins) ? json.builtins : [],
        hints,
        effects: [...hints.texts.keys()].map((text) => findEffect(text)),
        reasons: readReasons(json.attributes),
      };
      this.byteSize += hints.byteSize + FELT_BYTES * program.length + 3 * BYTES.entry * this.#code.reasons.length;
    } catch (error) {
      if (!(error instanceof GatewayError)) throw error;
      this.#code = error;
    }
  }

  start(host: Host, kind: EntryPointKind, selector: Felt, calldata: readonly Felt[]): Frame | undefined {
    const code = this.#code;
    if (code instanceof GatewayError) throw new GatewayError(code.code, code.message);
    const first = this.#firstSelectors.get(kind);
    if (kind === 'CONSTRUCTOR') {
      if (first === undefined) return undefined;
      check(first === selector, 'a constructor has a wrong selector');
    }
    check(
      code.builtins.every((name) => LAYOUTS.has(name)),
      'a class uses a builtin that Cairo 0 contracts may not',
    );

    const targets = this.#targets.get(kind + toHex(selector));
    check(!targets || targets.length === 1, 'two entry points have one selector');
    // A first entry point with the selector 0 takes every selector that has none of its own.
    const [target] = targets ?? (first === 0n ? this.#targets.get(kind + toHex(0n)) : undefined) ?? [];
    if (target === undefined) return undefined;
    const ordered = [...LAYOUTS.keys()].filter((name) => code.builtins.includes(name));
    check(ordered.join() === code.builtins.join(), 'a class lists its builtins out of order');
    check(target < code.data.length, 'an entry point is outside the program');
    return new Cairo0Frame(host, code, Number(target), selector, calldata);
  }
}
