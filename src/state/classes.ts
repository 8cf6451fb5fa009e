import { LRUCache } from 'lru-cache';
import { Semaphore, SingleFlight, withTimeout } from '../core/async.js';
import { GatewayError, messageOf } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import type { Logger } from '../core/log.js';
import type { Hasher } from '../hash/hasher.js';
import type { Upstreams } from '../upstream/upstreams.js';
import type { CompiledClass, ProvenClassDefinition } from '../verify/class/index.js';
import type { ProvenPath } from '../verify/state.js';

const CACHED_BYTES = 64 * 2 ** 20;
const CACHED_COMPILED_HASHES = 4096;
/** A class takes megabytes while it is being checked. */
const CLASSES_AT_ONCE = 8;
/** A cache that takes longer is of no use, and must not fail the read. */
const CACHE_WAIT_MS = 1000;

/** Text by key, where a key is a class hash in hex. Either method may give a promise, and may fail or forget. */
export interface ClassCache {
  get(key: string): Promise<string | null | undefined> | string | null | undefined;
  set(key: string, text: string): unknown;
}

interface ClassOptions {
  readonly maxBytes?: number;
  readonly kept?: ClassCache | undefined;
  readonly log?: Logger;
}

/** Loaded on first use, so that a page that reads only slots does not download it. */
const classVerifier = () => import('../verify/class/index.js');

/** Classes, each checked by recomputing its hash. */
export class Classes {
  readonly #definitions: LRUCache<Felt, ProvenClassDefinition>;
  // By leaf, not by class: a class's leaf changes when its compiled hash is migrated.
  readonly #compiledHashes = new LRUCache<Felt, Felt>({ max: CACHED_COMPILED_HASHES });
  readonly #definitionFetches = new SingleFlight<ProvenClassDefinition>();
  readonly #compiledFetches = new SingleFlight<CompiledClass>();
  readonly #turns = new Semaphore(CLASSES_AT_ONCE);

  constructor(
    private readonly hasher: Hasher,
    private readonly upstreams: Upstreams,
    private readonly options: ClassOptions = {},
  ) {
    const { maxBytes = CACHED_BYTES } = options;
    this.#definitions = new LRUCache({ maxSize: maxBytes, sizeCalculation: ({ byteSize }) => Math.ceil(byteSize) });
  }

  async definition(hash: Felt, signal: AbortSignal): Promise<ProvenClassDefinition> {
    const definition =
      this.#definitions.get(hash) ??
      (await this.#once(
        this.#definitionFetches,
        hash,
        signal,
        async (shared) => (await this.#fromCache(hash, shared)) ?? this.#fromNode(hash, shared),
      ));
    this.#definitions.set(hash, definition);
    return definition;
  }

  /** `path` leads to the class's leaf in the classes trie. */
  async compiledHash(path: ProvenPath, signal: AbortSignal): Promise<Felt> {
    return this.#compiledHashes.get(path.leaf) ?? (await this.compiled(path, signal)).hash;
  }

  /** Only the hash is kept, as nothing here runs CASM. */
  async compiled({ key, leaf }: ProvenPath, signal: AbortSignal): Promise<CompiledClass> {
    const compiled = await this.#once(this.#compiledFetches, leaf, signal, (shared) =>
      this.upstreams.attempt(shared, async (node) => {
        const { matchCompiledClass } = await classVerifier();
        const casm = await node.compiledClass(key, shared);
        const matched = await matchCompiledClass(this.hasher, leaf, casm, shared);
        if (matched) return matched;
        throw new GatewayError(
          'PROOF_UNAVAILABLE',
          `The compiled class from ${node.name} does not match the class's leaf. It may come from another compiler.`,
        );
      }),
    );
    this.#compiledHashes.set(leaf, compiled.hash);
    return compiled;
  }

  async #fromNode(hash: Felt, signal: AbortSignal): Promise<ProvenClassDefinition> {
    const definition = await this.upstreams.attempt(signal, async (node) => {
      const [{ verifyClass }, raw] = await Promise.all([classVerifier(), node.classDefinition(hash, signal)]);
      return verifyClass(this.hasher, hash, raw, signal);
    });
    const { kept } = this.options;
    // Only what was hashed is kept, and the read does not wait for that.
    if (kept)
      definition
        .toRpc()
        .then((json) => kept.set(toHex(hash), JSON.stringify(json)))
        .catch((error: unknown) => this.#cacheFailed(error));
    return definition;
  }

  /** A cache is trusted no more than a node: other scripts of a page, or other users of a database, can write to it. */
  async #fromCache(hash: Felt, signal: AbortSignal): Promise<ProvenClassDefinition | undefined> {
    const { kept } = this.options;
    if (!kept) return undefined;
    try {
      const late = (): Error => new Error(`It gave no answer within ${CACHE_WAIT_MS} ms.`);
      const text = await withTimeout(CACHE_WAIT_MS, late, signal, async () => kept.get(toHex(hash)));
      return text ? await (await classVerifier()).verifyClass(this.hasher, hash, JSON.parse(text), signal) : undefined;
    } catch (error) {
      signal.throwIfAborted();
      this.#cacheFailed(error);
      return undefined;
    }
  }

  #cacheFailed(error: unknown): void {
    this.options.log?.debug({}, `The cache of classes was passed over. ${messageOf(error)}`);
  }

  #once<T>(
    flights: SingleFlight<T>,
    key: Felt,
    signal: AbortSignal,
    task: (signal: AbortSignal) => Promise<T>,
  ): Promise<T> {
    return flights.run(toHex(key), signal, (shared) => this.#turns.run(shared, () => task(shared)));
  }
}
