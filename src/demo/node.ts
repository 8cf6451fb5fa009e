// A Starknet node's JSON-RPC over a Chain, behaving as one of the real nodes does.
import { type Felt, shortString, toHex } from '../core/felt.js';
import { isObject } from '../core/wire.js';
import type { Block, Chain, ClassDefinition } from './chain.js';
import { PROFILES, type Profile, type ProfileName } from './profiles.js';
import { buildProof, enforceLimits, type ProofSubject, readProofRequest } from './proof.js';
import { type Random, seededRandom } from './random.js';
import { ERRORS, invalid, Refusal, type Reply, readFelt, readParams, refuse } from './rpc.js';
import { blockShape, pendingBlockShape, pendingUpdateShape, updateShape } from './shapes.js';
import { type Contract, contractAt, isDeclared, slotAt } from './state.js';
import { isBefore } from './version.js';

export type { Profile, ProfileName } from './profiles.js';
export type { Reply, RpcError } from './rpc.js';

/** `pending` stands for `pre_confirmed` too. */
type BlockId = 'latest' | 'pending' | 'l1_accepted' | { readonly number: number } | { readonly hash: Felt };

const SYSTEM_CONTRACTS = [1n, 2n];

export class SimulatedNode {
  /** This node's own copy, which may be changed between calls. */
  readonly profile: Profile;
  readonly #random: Random;

  constructor(
    public chain: Chain,
    profile: ProfileName,
    overrides: Partial<Profile> = {},
  ) {
    if (!Object.hasOwn(PROFILES, profile)) throw new RangeError(`There is no node profile "${profile}".`);
    const given = Object.entries(overrides).filter(([, value]) => value !== undefined);
    this.profile = { ...PROFILES[profile], ...Object.fromEntries(given) };
    this.#random = seededRandom(this.profile.seed);
  }

  /** The newest block that this node has seen. */
  get head(): Block | undefined {
    const { head } = this.chain;
    return head && this.chain.block(head.number - this.profile.lag);
  }

  /** Parts of the result are shared with later answers: `structuredClone` it before changing it. */
  answer(method: string, params?: unknown): Reply {
    try {
      return { result: this.#call(method, (...names) => readParams(params, names)) };
    } catch (error) {
      if (error instanceof Refusal) return { error: error.error };
      throw error;
    }
  }

  #call(method: string, take: (...names: string[]) => unknown[]): unknown {
    switch (method) {
      case 'starknet_specVersion':
        return this.profile.specVersion;
      case 'starknet_chainId':
        return toHex(shortString(this.chain.chainId));
      case 'starknet_blockNumber':
        return (this.head ?? refuse(ERRORS.noBlocks)).number;
      case 'starknet_blockHashAndNumber': {
        const { block_hash, block_number } = (this.head ?? refuse(ERRORS.noBlocks)).header;
        return { block_hash, block_number };
      }
      case 'starknet_getBlockWithTxHashes':
        return this.#blockWithTxHashes(take('block_id'));
      case 'starknet_getStateUpdate':
        return this.#stateUpdate(take('block_id'));
      case 'starknet_getStorageProof':
        return this.#storageProof(take('block_id', 'class_hashes', 'contract_addresses', 'contracts_storage_keys'));
      case 'starknet_getStorageAt':
        return toHex(this.#storageAt(take('contract_address', 'key', 'block_id')));
      case 'starknet_getNonce':
        return toHex(this.#contract(take('block_id', 'contract_address')).nonce);
      case 'starknet_getClassHashAt':
        return toHex(this.#contract(take('block_id', 'contract_address')).classHash);
      case 'starknet_getClass':
        return this.#class(take('block_id', 'class_hash')).rpcClass;
      case 'starknet_getCompiledCasm':
        return this.#class(['latest', ...take('class_hash')]).casm ?? refuse(ERRORS.compilation);
      default:
        return refuse(ERRORS.methodNotFound);
    }
  }

  #blockWithTxHashes([blockId]: unknown[]): object {
    const id = this.#readBlockId(blockId);
    const block = this.#resolve(id);
    if (id === 'pending') return pendingBlockShape(block, this.profile.specVersion);
    return blockShape(block, this.profile.specVersion, block.number <= (this.chain.l1Accepted ?? -1));
  }

  #stateUpdate([blockId]: unknown[]): object {
    const id = this.#readBlockId(blockId);
    return (id === 'pending' ? pendingUpdateShape : updateShape)(this.#resolve(id), this.profile.specVersion);
  }

  #storageAt([contractAddress, key, blockId]: unknown[]): Felt {
    const [address, slot] = [readFelt(contractAddress, 'contract_address'), readFelt(key, 'key')];
    const { state } = this.#resolve(this.#readBlockId(blockId));
    const value = slotAt(state, address, slot);
    if (value !== 0n) return value;
    if (!SYSTEM_CONTRACTS.includes(address)) return contractAt(state, address) ? 0n : refuse(ERRORS.contractNotFound);
    return this.profile.unwrittenSystemSlot === 'zero' ? 0n : refuse(this.profile.unwrittenSystemSlot);
  }

  #contract([blockId, contractAddress]: unknown[]): Contract {
    const address = readFelt(contractAddress, 'contract_address');
    return contractAt(this.#resolve(this.#readBlockId(blockId)).state, address) ?? refuse(ERRORS.contractNotFound);
  }

  #class([blockId, hash]: unknown[]): ClassDefinition {
    const classHash = readFelt(hash, 'class_hash');
    const declared = isDeclared(this.#resolve(this.#readBlockId(blockId)).state, classHash);
    return (declared && this.chain.classDefinition(classHash)) || refuse(ERRORS.classNotFound);
  }

  #storageProof([blockId, ...lists]: unknown[]): object {
    const id = this.#readBlockId(blockId);
    const request = readProofRequest(this.profile, lists);
    enforceLimits(this.profile, request);
    return buildProof(this.profile, this.#random, request, this.#subject(this.#provable(id)));
  }

  #provable(id: BlockId): Block {
    const { l1Accepted, preConfirmed, specVersion, proofWindow, tooOld, refusesEmptyTries } = this.profile;
    if (id === 'l1_accepted' && l1Accepted !== 'resolved') refuse(l1Accepted);
    if (id === 'pending' && preConfirmed !== 'latest') {
      if (preConfirmed !== 'latest-before-0.10') refuse(preConfirmed);
      if (!isBefore(specVersion, '0.10')) refuse(ERRORS.invalidParams);
    }
    const block = this.#resolve(id);
    if (this.#resolve('latest').number - block.number > proofWindow) refuse(tooOld);
    const hasEmptyTrie = block.contractsRoot === 0n || block.classesRoot === 0n;
    if (refusesEmptyTries && hasEmptyTrie && Number.isFinite(proofWindow)) refuse(ERRORS.proofNotSupported);
    return block;
  }

  #subject(block: Block): ProofSubject {
    if (!this.profile.torn) return { label: block, tries: block };
    if (this.profile.tearStyle === 'current-tries') return { label: block, tries: this.#resolve('latest') };
    const next = this.chain.block(block.number + 1);
    return next ? { label: block, tries: next } : { label: this.chain.block(block.number - 1) ?? block, tries: block };
  }

  #readBlockId(id: unknown): BlockId {
    const hasOldTags = isBefore(this.profile.specVersion, '0.9');
    if (id === 'latest' || (id === 'l1_accepted' && !hasOldTags)) return id;
    if (id === (hasOldTags ? 'pending' : 'pre_confirmed')) return 'pending';
    if (isObject(id) && Object.keys(id).length === 1) {
      if ('block_hash' in id) return { hash: readFelt(id.block_hash, 'block_hash') };
      const number = id.block_number;
      if (typeof number === 'number' && Number.isInteger(number) && number >= 0) return { number };
    }
    return invalid('block_id is not a tag, a block_hash or a block_number');
  }

  #resolve(id: BlockId): Block {
    const head = this.head ?? refuse(ERRORS.blockNotFound);
    const block = this.#lookUp(id, head);
    return block && block.number <= head.number ? block : refuse(ERRORS.blockNotFound);
  }

  #lookUp(id: BlockId, head: Block): Block | undefined {
    if (id === 'l1_accepted') return this.chain.block(Math.min(this.chain.l1Accepted ?? -1, head.number));
    // The block being built is always empty, so its state is the head's.
    if (id === 'latest' || id === 'pending') return head;
    return 'hash' in id ? this.chain.blockByHash(id.hash) : this.chain.block(id.number);
  }
}
