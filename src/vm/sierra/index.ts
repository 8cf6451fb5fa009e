import { GatewayError } from '../../core/errors.js';
import { type Felt, toHex } from '../../core/felt.js';
import type { EntryPointKind, Frame, Host, Program } from '../machine.js';
import { Compiler } from './compile.js';
import { Sierra } from './decode.js';
import { SierraFrame } from './frame.js';

const MAX_KEPT_BYTES = 8 * 2 ** 20;

/** The parts of a Sierra class that running it needs. The class hash covers them all. */
export interface SierraCode {
  readonly kind: 'SIERRA';
  readonly program: readonly Felt[];
  /** `target` is the index of a function. */
  readonly entryPoints: readonly { readonly kind: EntryPointKind; readonly selector: Felt; readonly target: Felt }[];
}

export class SierraProgram implements Program {
  readonly kind = 'SIERRA';
  readonly byteSize: number;
  readonly #functions: ReadonlyMap<string, number>;
  /** A class that cannot be read fails only the calls that run it. */
  readonly #sierra: Sierra | GatewayError;
  /** How much compiled code is kept from one call to the next. */
  readonly #keptBytes: number = 0;
  #compiler: Compiler | undefined;

  constructor({ program, entryPoints }: SierraCode) {
    this.#functions = new Map(entryPoints.map(({ kind, selector, target }) => [key(kind, selector), Number(target)]));
    this.byteSize = 1000 + 200 * entryPoints.length;
    try {
      this.#sierra = new Sierra(program);
      this.#keptBytes = Math.min(MAX_KEPT_BYTES, 2 ** 16 + 16 * this.#sierra.wordCount);
      this.byteSize += this.#sierra.byteSize + this.#keptBytes;
    } catch (error) {
      if (!(error instanceof GatewayError)) throw error;
      this.#sierra = error;
    }
  }

  start(host: Host, kind: EntryPointKind, selector: Felt, calldata: readonly Felt[]): Frame | undefined {
    const id = this.#functions.get(key(kind, selector));
    if (id === undefined) return undefined;
    if (this.#sierra instanceof GatewayError) throw new GatewayError(this.#sierra.code, this.#sierra.message);
    this.#compiler ??= new Compiler(this.#sierra, this.#keptBytes, () => {
      this.#compiler = undefined;
    });
    return new SierraFrame(host, this.#compiler, this.#compiler.function(id), calldata);
  }
}

function key(kind: EntryPointKind, selector: Felt): string {
  return kind === 'CONSTRUCTOR' ? kind : kind + toHex(selector);
}
