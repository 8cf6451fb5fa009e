import { LRUCache } from 'lru-cache';
import { SingleFlight } from '../core/async.js';
import { type Felt, toHex } from '../core/felt.js';
import { paced } from '../core/pace.js';
import { type Budget, loadClass, type Program } from '../vm/index.js';
import type { CallParts } from './parts.js';

const CACHED_BYTES = 64 * 2 ** 20;

/** Verified classes, ready to run. */
export class Programs {
  readonly #cache = new LRUCache<string, Program>({
    maxSize: CACHED_BYTES,
    sizeCalculation: ({ byteSize }) => Math.ceil(byteSize),
  });
  readonly #loads = new SingleFlight<Program>();

  constructor(private readonly classes: CallParts['classes']) {}

  cached(hash: Felt): Program | undefined {
    return this.#cache.get(toHex(hash));
  }

  async load(hash: Felt, signal: AbortSignal): Promise<Program> {
    return (
      this.cached(hash) ??
      this.#loads.run(toHex(hash), signal, async (shared) => {
        const code = await (await this.classes.definition(hash, shared)).code(shared);
        const program = await paced(() => loadClass(code), shared);
        this.#cache.set(toHex(hash), program);
        return program;
      })
    );
  }
}

/** The classes of one operation. It keeps those that it loads, so that no eviction sends a call round again. */
export class OperationPrograms {
  readonly #loaded = new Map<string, Program>();
  readonly #loads = new Map<string, Promise<void>>();

  constructor(
    private readonly shared: Programs,
    private readonly budget: Budget,
  ) {}

  get(hash: Felt): Program | undefined {
    return this.#loaded.get(toHex(hash)) ?? this.shared.cached(hash);
  }

  /** Rejects with the reason why the class cannot be had. That is never a revert. */
  load(hash: Felt, signal: AbortSignal): Promise<void> {
    const name = toHex(hash);
    let load = this.#loads.get(name);
    if (!load) {
      load = this.#fetch(name, hash, signal);
      load.catch(() => {});
      this.#loads.set(name, load);
    }
    return load;
  }

  /** Calls that wait for classes go on together, and so share their next round. */
  allLoaded(): Promise<unknown> {
    return Promise.allSettled(this.#loads.values());
  }

  async #fetch(name: string, hash: Felt, signal: AbortSignal): Promise<void> {
    this.budget.useClass(name, 0);
    const program = await this.shared.load(hash, signal);
    this.budget.useClass(name, program.byteSize);
    this.#loaded.set(name, program);
  }
}
