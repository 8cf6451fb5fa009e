import { LRUCache } from 'lru-cache';
import { RpcProvider } from 'starknet';
import { Semaphore } from '../core/async.js';
import { assertExpected, type CodedError, GatewayError, isCoded } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import type { Meter } from '../core/meter.js';
import { pause } from '../core/pace.js';
import { assertNodeCount, decodeAnswer, nodeCount, type RawAnswer } from '../verify/answer.js';
import type { Endpoint } from './endpoint.js';
import { isRefusal, RPC, StateGone, UpstreamFault } from './faults.js';
import { measure, type ProofRequest, plan } from './plan.js';
import { Traits } from './traits.js';

export type BlockId = 'latest' | 'l1_accepted' | { readonly number: number } | { readonly hash: Felt };

/** Whether a reference to a block is the kind with this field, and not a tag or another kind. */
export function namedBy<Field extends string, Ref extends string | object>(
  field: Field,
  ref: Ref,
): ref is Extract<Ref, Record<Field, unknown>> {
  return typeof ref === 'object' && field in ref;
}

/** The parts of one request that were answered, and why any other was not. */
export interface ProofReply {
  readonly answers: RawAnswer[];
  failure: CodedError | undefined;
}

/** Leaves connections free for others while one large request is sent in parts. */
const PARTS_AT_ONCE = 32;
/** A larger call lets other requests in between the stages of being written. */
const KEYS_AT_A_STRETCH = 2048;
const GONE_MEMORY_MS = 5_000;

/** One Starknet node. All that it returns is unverified. */
export class StarknetNode {
  readonly name: string;
  readonly traits = new Traits();
  readonly #gone = new LRUCache<Felt, true>({ max: 256, ttl: GONE_MEMORY_MS });

  constructor(
    readonly endpoint: Endpoint,
    private readonly meter: Meter,
  ) {
    this.name = endpoint.name;
  }

  async chainId(signal: AbortSignal): Promise<Felt> {
    return BigInt(await this.#text('starknet_chainId', /^0x[0-9a-f]{1,64}$/i, signal));
  }

  specVersion(signal: AbortSignal): Promise<string> {
    return this.#text('starknet_specVersion', /^v?\d{1,3}(\.\d{1,3}){1,2}(-[a-z]{1,5}\.?\d{0,3})?$/i, signal);
  }

  async header(block: BlockId, signal: AbortSignal): Promise<unknown> {
    try {
      return await this.#call('starknet_getBlockWithTxHashes', { block_id: encode(block) }, signal);
    } catch (error) {
      if (block !== 'l1_accepted' || !isRefusal(error, RPC.invalidParams)) throw this.#explain(error, block);
      throw new GatewayError('PROOF_UNAVAILABLE', `${this.name} does not know L1_ACCEPTED, which came with RPC 0.9.`);
    }
  }

  async stateUpdate(hash: Felt, signal: AbortSignal): Promise<unknown> {
    try {
      return await this.#call('starknet_getStateUpdate', { block_id: encode({ hash }) }, signal);
    } catch (error) {
      throw this.#explain(error, { hash });
    }
  }

  /** A class is named by its hash, so any block that has it will do. */
  classDefinition(hash: Felt, signal: AbortSignal): Promise<unknown> {
    return this.#classData('starknet_getClass', { block_id: 'latest', class_hash: toHex(hash) }, signal);
  }

  compiledClass(hash: Felt, signal: AbortSignal): Promise<unknown> {
    return this.#classData('starknet_getCompiledCasm', { class_hash: toHex(hash) }, signal);
  }

  /** Sends `request` in as few calls as the node allows, side by side. */
  async prove(block: BlockId, request: ProofRequest, signal: AbortSignal): Promise<ProofReply> {
    const hash = namedBy('hash', block) ? block.hash : undefined;
    if (hash !== undefined && this.#gone.has(hash)) return { answers: [], failure: new StateGone(this.name) };

    const reply: ProofReply = { answers: [], failure: undefined };
    const answered: { contracts: number; keys: number; answer: RawAnswer }[] = [];
    const parts = new Semaphore(PARTS_AT_ONCE);
    let nodesHeld = 0;
    const send = async (call: ProofRequest): Promise<void> => {
      const { keys } = measure(call);
      try {
        const result = await parts.run(signal, async () => reply.failure ?? this.#proofCall(block, call, keys, signal));
        if (isCoded(result)) return;
        nodesHeld += nodeCount(result);
        assertNodeCount(nodesHeld);
        answered.push({ contracts: call.contracts.length, keys, answer: result });
      } catch (error) {
        const limits = this.traits.learnLimit(error, call);
        const smaller = limits ? plan(call, limits) : [];
        if (smaller.length > 1) return void (await Promise.all(smaller.map(send)));
        assertExpected(error, signal);
        if (hash !== undefined && isRefusal(error, RPC.proofUnsupported)) this.#gone.set(hash, true);
        reply.failure ??= this.#explainProof(error, block);
      }
    };
    await Promise.all(plan(request, this.traits.limits).map(send));
    // The answer that proves the most comes first: should the head have moved, its block is the one to read.
    answered.sort((a, b) => b.contracts - a.contracts || b.keys - a.keys);
    reply.answers.push(...answered.map(({ answer }) => answer));
    return reply;
  }

  async #proofCall(block: BlockId, call: ProofRequest, size: number, signal: AbortSignal): Promise<RawAnswer> {
    this.meter.proofRequest(size);
    if (size > KEYS_AT_A_STRETCH) await pause();
    const params = {
      block_id: encode(block),
      class_hashes: call.classes.map(toHex),
      contract_addresses: call.contracts.map(({ address }) => toHex(address)),
      // Juno refuses an entry with no keys.
      contracts_storage_keys: call.contracts
        .filter(({ keys }) => keys.length > 0)
        .map(({ address, keys }) => ({ contract_address: toHex(address), storage_keys: keys.map(toHex) })),
    };
    if (size > KEYS_AT_A_STRETCH) await pause();
    return decodeAnswer(await this.#call('starknet_getStorageProof', params, signal));
  }

  async #classData(method: string, params: object, signal: AbortSignal): Promise<unknown> {
    try {
      return await this.#call(method, params, signal);
    } catch (error) {
      if (!isRefusal(error, RPC.classNotFound, RPC.compilationFailed, RPC.methodNotFound)) throw error;
      throw new GatewayError('PROOF_UNAVAILABLE', `${this.name} has no ${method} result for this class.`);
    }
  }

  async #text(method: string, pattern: RegExp, signal: AbortSignal): Promise<string> {
    const result = await this.#call(method, [], signal);
    if (typeof result === 'string' && pattern.test(result)) return result;
    throw new UpstreamFault(`${this.name} gave a malformed answer to ${method}.`);
  }

  /** The provider's other methods flatten the transport's errors, and quote the node's words in their own. */
  #call(method: string, params: object, signal: AbortSignal): Promise<unknown> {
    const provider = new RpcProvider({
      // The endpoint keeps the real URL. Given none at all, the provider would choose a public node.
      nodeUrl: 'http://127.0.0.1',
      plugins: false,
      baseFetch: (_url, init) => this.endpoint.rpc(method, String(init?.body), signal) as Promise<Response>,
    });
    return provider.channel.fetch(method, params, 1);
  }

  #explainProof(error: CodedError, block: BlockId): CodedError {
    // Katana has no error of its own for state that it has pruned.
    const gone = isRefusal(error, RPC.proofUnsupported, RPC.proofNodePruned, RPC.unexpected);
    if (gone && block !== 'latest') return new StateGone(this.name);
    if (isRefusal(error, RPC.proofUnsupported, RPC.methodNotFound)) {
      return new GatewayError(
        'PROOF_UNAVAILABLE',
        `${this.name} serves no storage proofs, even at its head. Use a node that does, on RPC 0.8 or later.`,
      );
    }
    return this.#explain(error, block);
  }

  #explain<E>(error: E, block: BlockId): E | GatewayError {
    if (!isRefusal(error, RPC.blockNotFound)) return error;
    const name = typeof block === 'string' ? `tagged ${block}` : blockKey(block);
    return new GatewayError('BLOCK_NOT_FOUND', `${this.name} has no block ${name}.`);
  }
}

function encode(block: BlockId): unknown {
  if (typeof block === 'string') return block;
  return 'hash' in block ? { block_hash: toHex(block.hash) } : { block_number: block.number };
}

export function blockKey(block: BlockId): string {
  return typeof block === 'string' ? block : 'hash' in block ? toHex(block.hash) : String(block.number);
}
