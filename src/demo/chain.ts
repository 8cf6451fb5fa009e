// A Starknet chain without execution: blocks are given as state changes, and everything committed to is real.
import { getStarkKey, sign } from '@scure/starknet';
import { type Felt, shortString, toHex } from '../core/felt.js';
import type { Hasher } from '../hash/hasher.js';
import {
  blockHashOf,
  combinedRoot,
  commitToDiff,
  type Header,
  type StateDiff,
  type StateUpdate,
  stateRootOf,
} from './commitments.js';
import { applyChanges, EMPTY_STATE, type State, type StateChanges, slotAt } from './state.js';
import { rootOf } from './trie.js';
import { isBefore } from './version.js';

export interface ChainOptions {
  /** As text. The default is 'SN_SEPOLIA'. */
  readonly chainId?: string;
  /** The Starknet version of blocks that name none. The default is '0.14.1'. */
  readonly version?: string;
  readonly privateKey?: bigint;
  readonly firstNumber?: number;
  /** Older blocks are forgotten. By default all are kept. */
  readonly keepBlocks?: number;
  /** This many blocks at the start outlive `keepBlocks`. */
  readonly keepFirst?: number;
  /** Katana's rule: the state root hashes both roots even when a trie is empty. */
  readonly alwaysCombineRoots?: boolean;
}

export interface BlockChanges extends StateChanges {
  /** In seconds. The default is now, or the parent's if that is later. */
  readonly timestamp?: number;
  /** For this block only. */
  readonly version?: string;
}

export interface Block {
  readonly number: number;
  readonly hash: Felt;
  readonly parentHash: Felt;
  readonly stateRoot: Felt;
  readonly contractsRoot: Felt;
  readonly classesRoot: Felt;
  readonly timestamp: number;
  readonly header: Header;
  readonly stateUpdate: StateUpdate;
  readonly state: State;
  /** This block's hash, then those of up to nine ancestors, which may have been forgotten since. */
  readonly recentHashes: readonly Felt[];
}

export interface Signature {
  readonly r: bigint;
  readonly s: bigint;
}

export interface ClassDefinition {
  readonly rpcClass: unknown;
  readonly casm: unknown;
}

export const BLOCK_HASH_CONTRACT = 1n;
const BLOCK_HASH_DELAY = 10;
const DEFAULT_PRIVATE_KEY = shortString('not a secret');

// Six different prices, so that a verifier that swaps two of them gets another hash.
const FIXED_FIELDS = {
  sequencer_address: '0x5e9',
  l1_gas_price: Object.freeze({ price_in_wei: '0x3b9aca00', price_in_fri: '0xe8d4a51000' }),
  l2_gas_price: Object.freeze({ price_in_wei: '0x64', price_in_fri: '0x186a0' }),
  l1_data_gas_price: Object.freeze({ price_in_wei: '0x1', price_in_fri: '0x3e8' }),
  l1_da_mode: 'BLOB',
} as const;

const PLACEHOLDERS = {
  event_commitment: '0x0',
  transaction_commitment: '0x0',
  receipt_commitment: '0x0',
  state_diff_commitment: '0x0',
  event_count: 0,
  transaction_count: 0,
  state_diff_length: 0,
};

export class Chain {
  readonly chainId: string;
  /** The number of the last block settled on Ethereum. None is until this is set. */
  l1Accepted: number | undefined;

  readonly #hasher: Hasher;
  readonly #options: ChainOptions;
  readonly #privateKey: string;
  readonly #signatures = new WeakMap<Block, Signature>();
  #publicKey: Felt | undefined;
  #head: Block | undefined;
  #byNumber = new Map<number, Block>();
  #byHash = new Map<Felt, Block>();
  #classes = new Map<Felt, ClassDefinition>();
  #reorgs = 0;

  constructor(hasher: Hasher, options: ChainOptions = {}) {
    if ((options.keepBlocks ?? 1) < 1) throw new RangeError('keepBlocks must be at least 1.');
    this.#hasher = hasher;
    this.#options = options;
    this.#privateKey = toHex(options.privateKey ?? DEFAULT_PRIVATE_KEY);
    this.chainId = options.chainId ?? 'SN_SEPOLIA';
  }

  /** Undefined until the first block is mined. */
  get head(): Block | undefined {
    return this.#head;
  }

  /** The x coordinate of the key that signs the blocks. */
  get publicKey(): Felt {
    this.#publicKey ??= BigInt(getStarkKey(this.#privateKey));
    return this.#publicKey;
  }

  block(number: number): Block | undefined {
    return this.#byNumber.get(number);
  }

  blockByHash(hash: Felt): Block | undefined {
    return this.#byHash.get(hash);
  }

  /** The value at the end of a block, by default the head. */
  storageAt(address: Felt, key: Felt, number?: number): Felt {
    const block = number === undefined ? this.#head : this.block(number);
    if (!block) throw new RangeError(`The chain has no block ${number ?? 'yet'}.`);
    return slotAt(block.state, address, key);
  }

  signature(block: Block): Signature {
    const { r, s } = this.#signatures.get(block) ?? sign(toHex(block.hash), this.#privateKey);
    this.#signatures.set(block, { r, s });
    return { r, s };
  }

  /** Supplies a class's content. Nodes serve it at the blocks where the class is declared. */
  addClass(classHash: Felt, rpcClass: unknown, casm?: unknown): void {
    this.#classes.set(classHash, { rpcClass, casm });
  }

  classDefinition(classHash: Felt): ClassDefinition | undefined {
    return this.#classes.get(classHash);
  }

  mine(changes: BlockChanges = {}): Block {
    const parent = this.#head;
    const number = parent ? parent.number + 1 : (this.#options.firstNumber ?? 0);
    const version = changes.version ?? this.#options.version ?? '0.14.1';
    const timestamp = changes.timestamp ?? Math.max(Math.floor(Date.now() / 1000), parent?.timestamp ?? 0);

    const oldHash = isBefore(version, '0.12.0') ? undefined : parent?.recentHashes[BLOCK_HASH_DELAY - 1];
    const recorded = oldHash ? [[BLOCK_HASH_CONTRACT, BigInt(number - BLOCK_HASH_DELAY), oldHash] as const] : [];
    const storage = [...recorded, ...(changes.storage ?? [])];
    const { state, diff } = applyChanges(this.#hasher, parent?.state ?? EMPTY_STATE, { ...changes, storage });

    const [contractsRoot, classesRoot] = [rootOf(state.contracts), rootOf(state.classes)];
    const stateRoot = this.#options.alwaysCombineRoots
      ? combinedRoot(this.#hasher, contractsRoot, classesRoot)
      : stateRootOf(this.#hasher, contractsRoot, classesRoot, version);
    const parentHash = parent?.hash ?? (number === 0 ? 0n : this.#madeUp('unseen parent', number));
    const header = this.#seal(diff, {
      parent_hash: toHex(parentHash),
      block_number: number,
      new_root: toHex(stateRoot),
      timestamp,
      starknet_version: version,
      ...FIXED_FIELDS,
      ...PLACEHOLDERS,
    });

    const { block_hash, new_root } = header;
    const hash = BigInt(block_hash);
    return this.#append({
      number,
      hash,
      parentHash,
      stateRoot,
      contractsRoot,
      classesRoot,
      timestamp,
      header,
      stateUpdate: { block_hash, old_root: toHex(parent?.stateRoot ?? 0n), new_root, state_diff: diff },
      state,
      recentHashes: [hash, ...(parent?.recentHashes ?? [])].slice(0, BLOCK_HASH_DELAY),
    });
  }

  /** Drops the newest blocks. Those that replace them get other hashes, even with the same changes. */
  reorg(depth: number): void {
    const headNumber = this.#head?.number ?? -1;
    const head = this.block(headNumber - depth);
    const dropsAll = this.#head && headNumber - depth === (this.#options.firstNumber ?? 0) - 1;
    if (!head && !dropsAll) throw new RangeError(`The chain does not hold the block ${depth} behind its head.`);
    for (let number = headNumber; number > headNumber - depth; number--) this.#forget(number);
    this.#head = head;
    this.#reorgs += 1;
  }

  /** An independent copy. Given the same changes and timestamps, it goes on to mine the same blocks. */
  fork(options: Pick<ChainOptions, 'chainId' | 'privateKey'> = {}): Chain {
    const copy = new Chain(this.#hasher, { ...this.#options, ...options });
    copy.l1Accepted = this.l1Accepted;
    copy.#head = this.#head;
    copy.#byNumber = new Map(this.#byNumber);
    copy.#byHash = new Map(this.#byHash);
    copy.#classes = new Map(this.#classes);
    copy.#reorgs = this.#reorgs;
    return copy;
  }

  #seal(diff: StateDiff, bare: Omit<Header, 'block_hash'>): Header {
    const { block_number: number, new_root, parent_hash, timestamp } = bare;
    const { commitment, length } = commitToDiff(this.#hasher, diff);
    // Older blocks use schemes that no header lets a client recompute, so any unique value will do.
    if (isBefore(bare.starknet_version, '0.13.2')) {
      const hash = this.#madeUp('block', number, new_root, parent_hash, timestamp, commitment);
      return { block_hash: toHex(hash), ...bare };
    }
    // There are no transactions to commit to. The block hash takes these as given, as it does on a real chain.
    const fields = {
      ...bare,
      event_commitment: toHex(this.#madeUp('events', number)),
      transaction_commitment: toHex(this.#madeUp('transactions', number)),
      receipt_commitment: toHex(this.#madeUp('receipts', number)),
      state_diff_commitment: toHex(commitment),
      event_count: 2 * diff.nonces.length + 3,
      transaction_count: diff.nonces.length + 1,
      state_diff_length: length,
    };
    return { block_hash: toHex(blockHashOf(this.#hasher, fields)), ...fields };
  }

  #madeUp(label: string, ...parts: (Felt | number | string)[]): Felt {
    return this.#hasher.poseidonMany([shortString(label), this.#reorgs, ...parts]);
  }

  #append(block: Block): Block {
    const { firstNumber = 0, keepFirst = 0, keepBlocks = Number.POSITIVE_INFINITY } = this.#options;
    this.#head = block;
    this.#byNumber.set(block.number, block);
    this.#byHash.set(block.hash, block);
    if (block.number - keepBlocks >= firstNumber + keepFirst) this.#forget(block.number - keepBlocks);
    return block;
  }

  #forget(number: number): void {
    const block = this.block(number);
    if (block) this.#byHash.delete(block.hash);
    this.#byNumber.delete(number);
  }
}
