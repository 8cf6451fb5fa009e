// A Starknet chain without execution: blocks are given as state changes, and everything committed to is real.
import { getStarkKey, sign } from '@scure/starknet';
import { type Felt, shortString, toHex } from '../core/felt.js';
import type { Hasher } from '../hash/hasher.js';
import { commitToBody } from './body.js';
import { blockHashOf, combinedRoot, commitToDiff, type Header, type StateUpdate, stateRootOf } from './commitments.js';
import { applyChanges, EMPTY_STATE, type State, type StateChanges, type StateDiff, slotAt } from './state.js';
import { type Executed, GAS_PRICES, type Planned, withReceipt } from './transactions.js';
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
  /** Katana's too: every block has the hash formula of 0.13.2, and diffs list replaced classes last. */
  readonly katanaHashes?: boolean;
}

export interface BlockChanges extends StateChanges {
  /** In seconds. The default is now, or the parent's if that is later. */
  readonly timestamp?: number;
  /** For this block only. */
  readonly version?: string;
  /** They are not run, so the changes must include their effects. */
  readonly transactions?: readonly Planned[];
  /** In place of the usual fields. With a `block_hash` it is the whole header, and is taken as given. */
  readonly header?: Partial<Header>;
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
  readonly transactions: readonly Executed[];
  readonly state: State;
  /** This block's hash, then those of up to nine ancestors, which may have been forgotten since. */
  readonly recentHashes: readonly Felt[];
}

export type Signature = Readonly<{ r: bigint; s: bigint }>;

export interface ClassDefinition {
  readonly rpcClass: unknown;
  readonly casm: unknown;
}

export const BLOCK_HASH_CONTRACT = 1n;
const BLOCK_HASH_DELAY = 10;
const DEFAULT_PRIVATE_KEY = shortString('not a secret');
const SEQUENCER = 0x5e9n;

export class Chain {
  readonly chainId: string;
  /** Of the blocks to come. */
  version: string;
  /** Called after each new block and each reorg. */
  readonly watchers = new Set<() => void>();
  /** The number of the last block settled on Ethereum. None is until this is set. */
  l1Accepted: number | undefined;

  readonly #options: ChainOptions;
  readonly #privateKey: string;
  readonly #signatures = new WeakMap<Block, Signature>();
  #publicKey: Felt | undefined;
  #head: Block | undefined;
  #byNumber = new Map<number, Block>();
  #byHash = new Map<Felt, Block>();
  #classes = new Map<Felt, ClassDefinition>();
  #byTransaction = new Map<string, Block>();
  #submitted: BlockChanges = {};
  #preConfirmed: Block | undefined;
  #reorgs = 0;

  constructor(
    readonly hasher: Hasher,
    options: ChainOptions = {},
  ) {
    if ((options.keepBlocks ?? 1) < 1) throw new RangeError('keepBlocks must be at least 1.');
    this.#options = options;
    this.#privateKey = toHex(options.privateKey ?? DEFAULT_PRIVATE_KEY);
    this.chainId = options.chainId ?? 'SN_SEPOLIA';
    this.version = options.version ?? '0.14.1';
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

  /** Oldest first. */
  get blocks(): Block[] {
    return [...this.#byNumber.values()];
  }

  blockOfTransaction(hash: Felt): Block | undefined {
    return this.#byTransaction.get(toHex(hash));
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

  /** Keeps changes for the next block. */
  submit(changes: BlockChanges): void {
    this.#submitted = joined(this.#submitted, changes);
    this.#preConfirmed = undefined;
  }

  /** The block being built on `parent`. Only the one on the head holds what was submitted. */
  preConfirmed(parent = this.#head): Block {
    if (parent !== this.#head) return this.#build(parent, {});
    this.#preConfirmed ??= this.#build(parent, this.#submitted);
    return this.#preConfirmed;
  }

  /** The head's state, with what was submitted since. */
  get nextState(): State {
    return Object.keys(this.#submitted).length > 0 ? this.preConfirmed().state : (this.#head?.state ?? EMPTY_STATE);
  }

  mine(changes: BlockChanges = {}): Block {
    const { firstNumber = 0, keepFirst = 0, keepBlocks = Number.POSITIVE_INFINITY } = this.#options;
    const block = this.#build(this.#head, joined(this.#submitted, changes));
    this.#byNumber.set(block.number, block);
    this.#byHash.set(block.hash, block);
    for (const { receipt } of block.transactions) this.#byTransaction.set(receipt.transaction_hash, block);
    if (block.number - keepBlocks >= firstNumber + keepFirst) this.#forget(block.number - keepBlocks);
    this.#moveHead(block);
    return block;
  }

  /** Drops the newest blocks. Those that replace them get other hashes, even with the same changes. */
  reorg(depth: number): void {
    const headNumber = this.#head?.number ?? -1;
    const head = this.block(headNumber - depth);
    const dropsAll = this.#head && headNumber - depth === (this.#options.firstNumber ?? 0) - 1;
    if (!head && !dropsAll) throw new RangeError(`The chain does not hold the block ${depth} behind its head.`);
    for (let number = headNumber; number > headNumber - depth; number--) this.#forget(number);
    this.#reorgs += 1;
    this.#moveHead(head);
  }

  /** An independent copy. Given the same changes and timestamps, it goes on to mine the same blocks. */
  fork(options: Pick<ChainOptions, 'chainId' | 'privateKey'> = {}): Chain {
    const copy = new Chain(this.hasher, { ...this.#options, version: this.version, ...options });
    copy.l1Accepted = this.l1Accepted;
    copy.#head = this.#head;
    copy.#byNumber = new Map(this.#byNumber);
    copy.#byHash = new Map(this.#byHash);
    copy.#classes = new Map(this.#classes);
    copy.#byTransaction = new Map(this.#byTransaction);
    copy.#submitted = this.#submitted;
    copy.#reorgs = this.#reorgs;
    return copy;
  }

  #build(parent: Block | undefined, changes: BlockChanges): Block {
    const { hasher } = this;
    const number = parent ? parent.number + 1 : (this.#options.firstNumber ?? 0);
    const version = changes.version ?? this.version;
    const oldHash = isBefore(version, '0.12.0') ? undefined : parent?.recentHashes[BLOCK_HASH_DELAY - 1];
    const recorded = oldHash ? [[BLOCK_HASH_CONTRACT, BigInt(number - BLOCK_HASH_DELAY), oldHash] as const] : [];
    const storage = [...recorded, ...(changes.storage ?? [])];
    const { state, diff } = applyChanges(hasher, parent?.state ?? EMPTY_STATE, { ...changes, storage });
    const transactions = (changes.transactions ?? []).map((each) =>
      withReceipt(hasher, shortString(this.chainId), each),
    );

    const [contractsRoot, classesRoot] = [rootOf(state.contracts), rootOf(state.classes)];
    const stateRoot = this.#options.alwaysCombineRoots
      ? combinedRoot(hasher, contractsRoot, classesRoot)
      : stateRootOf(hasher, contractsRoot, classesRoot, version);
    const header = this.#seal(diff, transactions, {
      parent_hash: toHex(parent?.hash ?? (number === 0 ? 0n : hasher.poseidonMany([number]))),
      block_number: number,
      new_root: toHex(stateRoot),
      timestamp: changes.timestamp ?? Math.max(Math.floor(Date.now() / 1000), parent?.timestamp ?? 0),
      starknet_version: version,
      // Another sequencer takes over after each reorg, so that the same changes make other blocks.
      sequencer_address: toHex(SEQUENCER + BigInt(this.#reorgs)),
      l1_da_mode: 'BLOB',
      ...GAS_PRICES,
      ...changes.header,
    } as Header);

    const { block_hash, new_root } = header;
    const hash = BigInt(block_hash);
    return {
      number,
      hash,
      parentHash: BigInt(header.parent_hash),
      stateRoot: BigInt(new_root),
      contractsRoot,
      classesRoot,
      timestamp: header.timestamp,
      header,
      stateUpdate: { block_hash, old_root: toHex(parent?.stateRoot ?? 0n), new_root, state_diff: diff },
      transactions,
      state,
      recentHashes: [hash, ...(parent?.recentHashes ?? [])].slice(0, BLOCK_HASH_DELAY),
    };
  }

  /** Adds the commitments and the hash. */
  #seal(diff: StateDiff, transactions: readonly Executed[], bare: Header): Header {
    if (bare.block_hash) return bare;
    const [version, { katanaHashes }] = [bare.starknet_version, this.#options];
    const committed = isBefore(version, '0.13.2') ? undefined : commitToDiff(this.hasher, diff, katanaHashes);
    const fields = {
      ...bare,
      ...commitToBody(this.hasher, transactions, version),
      state_diff_commitment: toHex(committed?.commitment ?? 0n),
      state_diff_length: committed?.length ?? 0,
    };
    return { ...fields, block_hash: toHex(blockHashOf(this.hasher, fields, katanaHashes ? '0.13.2' : version)) };
  }

  #moveHead(head: Block | undefined): void {
    this.#head = head;
    this.#submitted = {};
    this.#preConfirmed = undefined;
    for (const watcher of this.watchers) watcher();
  }

  #forget(number: number): void {
    const block = this.block(number);
    if (!block) return;
    this.#byNumber.delete(number);
    this.#byHash.delete(block.hash);
    for (const { receipt } of block.transactions) this.#byTransaction.delete(receipt.transaction_hash);
  }
}

/** Lists are joined. Of the other fields, the later counts. */
function joined(earlier: BlockChanges, later: BlockChanges): BlockChanges {
  const lists = Object.entries(earlier)
    .filter(([, list]) => Array.isArray(list))
    .map(([name, list]) => [name, list.concat(later[name as keyof BlockChanges] ?? [])]);
  return { ...earlier, ...later, ...Object.fromEntries(lists) };
}
