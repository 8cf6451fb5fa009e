import { LRUCache } from 'lru-cache';
import { Semaphore, SingleFlight } from '../core/async.js';
import { GatewayError } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import type { JsonObject } from '../core/wire.js';
import type { Hasher } from '../hash/hasher.js';
import type { StarknetNode } from '../upstream/node.js';
import type { Upstreams } from '../upstream/upstreams.js';
import type { ProvenClassDefinition } from '../verify/class/index.js';
import type { ProvenPath } from '../verify/state.js';

const CACHED_BYTES = 64 * 2 ** 20;
const CACHED_COMPILED_HASHES = 4096;
/** A class takes megabytes while it is being checked. */
const CLASSES_AT_ONCE = 8;

/** Loaded on first use, so that a page that reads only slots does not download it. */
const classVerifier = () => import('../verify/class/index.js');

export interface CompiledClass {
  readonly hash: Felt;
  /** As the node gave it. The hash binds its bytecode and entry points, and not its hints or anything else. */
  readonly casm: JsonObject;
}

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
    maxBytes = CACHED_BYTES,
  ) {
    this.#definitions = new LRUCache({ maxSize: maxBytes, sizeCalculation: ({ byteSize }) => Math.ceil(byteSize) });
  }

  async definition(hash: Felt, signal: AbortSignal): Promise<ProvenClassDefinition> {
    const definition =
      this.#definitions.get(hash) ??
      (await this.#fetch(this.#definitionFetches, hash, signal, async (node, shared) => {
        const [{ verifyClass }, raw] = await Promise.all([classVerifier(), node.classDefinition(hash, shared)]);
        return verifyClass(this.hasher, hash, raw, shared);
      }));
    this.#definitions.set(hash, definition);
    return definition;
  }

  /** `path` leads to the class's leaf in the classes trie. */
  async compiledHash(path: ProvenPath, signal: AbortSignal): Promise<Felt> {
    return this.#compiledHashes.get(path.leaf) ?? (await this.compiled(path, signal)).hash;
  }

  /** Only the hash is kept, as nothing here runs CASM. */
  async compiled({ key, leaf }: ProvenPath, signal: AbortSignal): Promise<CompiledClass> {
    const compiled = await this.#fetch(this.#compiledFetches, leaf, signal, async (node, shared) => {
      const { matchCompiledClass } = await classVerifier();
      const casm = await node.compiledClass(key, shared);
      const hash = await matchCompiledClass(this.hasher, leaf, casm, shared);
      if (hash !== undefined) return { hash, casm: casm as JsonObject };
      throw new GatewayError(
        'PROOF_UNAVAILABLE',
        `The compiled class from ${node.name} does not match the class's leaf. It may come from another compiler.`,
      );
    });
    this.#compiledHashes.set(leaf, compiled.hash);
    return compiled;
  }

  #fetch<T>(
    flights: SingleFlight<T>,
    key: Felt,
    signal: AbortSignal,
    task: (node: StarknetNode, signal: AbortSignal) => Promise<T>,
  ): Promise<T> {
    return flights.run(toHex(key), signal, (shared) =>
      this.#turns.run(shared, () => this.upstreams.attempt(shared, (node) => task(node, shared))),
    );
  }
}
