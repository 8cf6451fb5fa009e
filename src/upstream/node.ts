import { LRUCache } from 'lru-cache';
import { Semaphore } from '../core/async.js';
import { assertExpected, type CodedError, GatewayError, isCoded } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import type { Meter } from '../core/meter.js';
import { mapInSteps, pause } from '../core/pace.js';
import { assertNodeCount, decodeAnswer, nodeCount, type RawAnswer } from '../verify/answer.js';
import { type BlockId, blockKey, encodeBlockId, namedBy } from './block-id.js';
import type { Endpoint } from './endpoint.js';
import { isRefusal, NO_SIERRA_CLASS, RPC, RpcRefusal, StateGone, UpstreamFault } from './faults.js';
import { measure, type ProofRequest, plan } from './plan.js';
import { retrying } from './retry.js';
import { type Claim, claimIn, ShownBlocks } from './shown.js';
import { Traits } from './traits.js';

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
/** Two blocks' time. A block that a URL has shown and still denies after this long was dropped in a reorg. */
const REPLICA_LAG_MS = 4_000;

/** What `Upstreams` requires of a node before a header of it is used. Each rejects to refuse the header. */
export interface HeaderChecks {
  chain(node: StarknetNode, signal: AbortSignal): Promise<void>;
  head(node: StarknetNode, head: Claim, signal: AbortSignal): Promise<void>;
}

/** One Starknet node. All that it returns is unverified. */
export class StarknetNode {
  readonly name: string;
  readonly traits = new Traits();
  readonly #gone = new LRUCache<Felt, true>({ max: 256, ttl: GONE_MEMORY_MS });
  readonly #shown = new ShownBlocks();
  #hasServedProof = false;

  constructor(
    readonly endpoint: Endpoint,
    private readonly meter: Meter,
    private readonly checks?: HeaderChecks,
  ) {
    this.name = endpoint.name;
  }

  async chainId(signal: AbortSignal): Promise<Felt> {
    return BigInt(await this.#text('starknet_chainId', /^0x[0-9a-f]{1,64}$/i, signal));
  }

  specVersion(signal: AbortSignal): Promise<string> {
    return this.#text('starknet_specVersion', /^v?\d{1,3}(\.\d{1,3}){1,2}(-[a-z]{1,5}\.?\d{0,3})?$/i, signal);
  }

  /** Any method, tried once. A JSON-RPC error rejects as an `RpcRefusal`. */
  call(method: string, params: object, signal: AbortSignal): Promise<unknown> {
    return this.endpoint.rpc(method, params, signal);
  }

  /** A method that takes a `block_id`. A block that the node lacks is BLOCK_NOT_FOUND. */
  callAt(method: string, block: BlockId, params: object, signal: AbortSignal): Promise<unknown> {
    return this.callNaming(method, block, { block_id: encodeBlockId(block), ...params }, signal);
  }

  /** `callAt`, for `params` that name `block` in a way of their own. */
  async callNaming(method: string, block: BlockId, params: object, signal: AbortSignal): Promise<unknown> {
    const ask = async (): Promise<unknown> => {
      const result = await this.call(method, params, signal);
      // Some providers answer null for a block that they lack.
      if (result === null) throw new RpcRefusal(this.name, method, RPC.blockNotFound, undefined);
      return result;
    };
    // One URL may front several replicas. Only this call is repeated, so that the next replica gets it.
    const patienceMs = Math.min(REPLICA_LAG_MS, this.endpoint.callTimeoutMs / 2);
    const lagging = (error: unknown): boolean => isRefusal(error, RPC.blockNotFound) && this.#shown.isRecent(block);
    try {
      return await retrying(signal, ask, (error, _tries, ms) => lagging(error) && ms < patienceMs);
    } catch (error) {
      if (lagging(error)) this.#shown.forgetRecent();
      if (block === 'l1_accepted' && isRefusal(error, RPC.invalidParams)) {
        throw new GatewayError('PROOF_UNAVAILABLE', `${this.name} does not know L1_ACCEPTED, which came with RPC 0.9.`);
      }
      if (!isRefusal(error, RPC.blockNotFound)) throw error;
      const name = typeof block === 'string' ? `tagged ${block}` : blockKey(block);
      throw new GatewayError('BLOCK_NOT_FOUND', `${this.name} has no block ${name}.`);
    }
  }

  /** A header that does not link to one that this URL has shown may be of another chain, so the chain is checked. */
  async header(block: BlockId, signal: AbortSignal): Promise<unknown> {
    // Where that check is likely, it goes beside the call and costs no round trip.
    const checkFirst = this.#shown.expectsGap(block);
    const [raw] = await Promise.all([
      this.callAt('starknet_getBlockWithTxHashes', block, {}, signal),
      checkFirst && this.checks?.chain(this, signal),
    ]);
    const claim = claimIn(raw);
    if (!claim) return raw;
    if (!checkFirst && !this.#shown.linksTo(claim)) await this.checks?.chain(this, signal);
    this.#shown.add(claim, block === 'latest');
    if (block === 'latest') await this.checks?.head(this, claim, signal);
    return raw;
  }

  /** The node's head, with none of the checks of `header`. */
  async claimedHead(signal: AbortSignal): Promise<Claim | undefined> {
    return claimIn(await this.callAt('starknet_getBlockWithTxHashes', 'latest', {}, signal));
  }

  /** The error for a block that this node cannot prove, with the advice that fits it. */
  stateGone(): StateGone {
    return new StateGone(this.name, this.#hasServedProof);
  }

  stateUpdate(hash: Felt, signal: AbortSignal): Promise<unknown> {
    return this.callAt('starknet_getStateUpdate', { hash }, {}, signal);
  }

  /** A class is named by its hash, so any block that has it will do. */
  classDefinition(hash: Felt, signal: AbortSignal): Promise<unknown> {
    return this.#classData('starknet_getClass', { block_id: 'latest', class_hash: toHex(hash) }, signal);
  }

  compiledClass(hash: Felt, signal: AbortSignal): Promise<unknown> {
    return this.#classData('starknet_getCompiledCasm', { class_hash: toHex(hash) }, signal);
  }

  /** Sends `request` in as few calls as the node allows, side by side. */
  async fetchProof(block: BlockId, request: ProofRequest, signal: AbortSignal): Promise<ProofReply> {
    const hash = namedBy('hash', block) ? block.hash : undefined;
    if (hash !== undefined && this.#gone.has(hash)) return { answers: [], failure: this.stateGone() };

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
    const storage: object[] = [];
    // Juno refuses an entry with no keys, and some builds of it an empty list.
    for (const { address, keys } of call.contracts.filter(({ keys }) => keys.length > 0)) {
      const inHex = keys.length > KEYS_AT_A_STRETCH ? await mapInSteps(keys, toHex, signal) : keys.map(toHex);
      storage.push({ contract_address: toHex(address), storage_keys: inHex });
    }
    const lists = {
      class_hashes: call.classes.map(toHex),
      contract_addresses: call.contracts.map(({ address }) => toHex(address)),
      contracts_storage_keys: storage,
    };
    const params = Object.fromEntries(Object.entries(lists).filter(([, list]) => list.length > 0));
    if (size > KEYS_AT_A_STRETCH) await pause();
    const ask = (): Promise<unknown> => this.callAt('starknet_getStorageProof', block, params, signal);
    // A pruning Pathfinder often gives an internal error for old state. It means that if it lasts, behind the head.
    const suspect = (error: unknown): boolean => block !== 'latest' && isRefusal(error, RPC.internal);
    const result = await retrying(signal, ask, (error, tries) => suspect(error) && tries < 3).catch(
      async (error: unknown) => {
        const head = suspect(error) && (await this.claimedHead(signal));
        const isHead = head && [{ hash: head.hash }, { number: head.number }].map(blockKey).includes(blockKey(block));
        throw head && !isHead ? this.stateGone() : error;
      },
    );
    this.#hasServedProof = true;
    return decodeAnswer(result);
  }

  async #classData(method: string, params: object, signal: AbortSignal): Promise<unknown> {
    const result = await this.call(method, params, signal).catch((error: unknown) => {
      if (isRefusal(error, RPC.classNotFound, RPC.compilationFailed, RPC.methodNotFound)) return null;
      throw error;
    });
    if (result !== null) return result;
    throw new GatewayError('PROOF_UNAVAILABLE', `${this.name} has no ${method} result for this class.`);
  }

  async #text(method: string, pattern: RegExp, signal: AbortSignal): Promise<string> {
    const result = await this.call(method, [], signal);
    if (typeof result === 'string' && pattern.test(result)) return result;
    throw new UpstreamFault(`${this.name} gave a malformed answer to ${method}.`);
  }

  #explainProof(error: CodedError, block: BlockId): CodedError {
    // Katana has no error of its own for state that it has pruned.
    const gone = isRefusal(error, RPC.proofUnsupported, RPC.proofNodePruned, RPC.unexpected);
    if (gone && block !== 'latest') return this.stateGone();
    if (!isRefusal(error, RPC.proofUnsupported, RPC.methodNotFound)) return error;
    const advice =
      error.rpcCode === RPC.methodNotFound
        ? 'Use a node that does, on RPC 0.8 or later.'
        : `${NO_SIERRA_CLASS} starknet-devnet never gives proofs.`;
    return new GatewayError('PROOF_UNAVAILABLE', `${this.name} serves no storage proofs, even at its head. ${advice}`);
  }
}
