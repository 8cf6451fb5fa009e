import type { AnchorKind } from '../anchor/anchor.js';
import type { TrustedBlock } from '../anchor/trust.js';
import type { Emitted } from '../blocks/decoding.js';
import type { BlockDetails, Blocks, StateUpdate } from '../blocks/index.js';
import type { EventPage as FoundEvents } from '../blocks/scan.js';
import type { DecodedEvent } from '../cairo/abi/index.js';
import type { PathStep } from '../cairo/address.js';
import type { CallRequest, CallResult, Calls } from '../calls/index.js';
import type { ContractState, Deployment } from '../core/chain.js';
import { publicCode, publicError } from '../core/errors.js';
import { type Felt, type FeltInput, parseFelt, parseKey } from '../core/felt.js';
import { lazy } from '../core/lazy.js';
import { checkOptions } from '../core/options.js';
import type { SlotQuestion } from '../core/question.js';
import type { JsonObject } from '../core/wire.js';
import type { Classes } from '../state/classes.js';
import type { ContractReading } from '../state/followed.js';
import type { Histories } from '../state/history.js';
import type { Operation } from '../state/operation.js';
import type { LeafPage, Page } from '../state/pages.js';
import type { Target } from '../state/reader.js';
import type { BlockView } from '../state/view.js';
import type { Erc20, Erc721, LazyTokens, TokenOptions, TokenReader } from '../tokens/index.js';
import type { Difference } from '../trie/compare.js';
import type { ProvenEvent, ProvenTransaction } from '../verify/block/index.js';
import type { CompiledClass, ProvenClassDefinition } from '../verify/class/index.js';
import type { TrieRoots } from '../verify/facts.js';
import type { ProvenPath } from '../verify/state.js';
import {
  type BlockRef,
  checkHeight,
  type EventOptions,
  type HistoryOptions,
  type PageOptions,
  parseBlockRef,
  parseHistory,
  parseKeys,
  parsePage,
  parseStorage,
  type StorageKeys,
} from './inputs.js';

const loadPages = lazy(() => import('../state/pages.js'));
const loadBundles = lazy(() => import('../state/bundle.js'));

export interface Block {
  readonly number: number;
  readonly hash: Felt;
  readonly parentHash: Felt;
  /** Seconds since 1970. */
  readonly timestamp: number;
  readonly stateRoot: Felt;
  readonly starknetVersion: string;
  /** Who vouches for the block. Empty means one node's word. */
  readonly anchors: readonly AnchorKind[];
  /** Whether `hash` was recomputed from the header. If not, it is only the node's label. */
  readonly headerVerified: boolean;
}

export interface Change {
  readonly blockNumber: number;
  readonly blockHash: Felt;
  /** The value at the end of that block. */
  readonly value: Felt;
  /** Undefined only for a first change whose earlier value cannot be proven. */
  readonly previous: Felt | undefined;
  /** The state at that block. */
  state(): Promise<State>;
}

export interface History {
  readonly fromBlock: number;
  /** The last block checked. With `hasMore`, go on from the next. */
  readonly toBlock: number;
  readonly hasMore: boolean;
  /** The value at the end of the block before `fromBlock`, where that can be proven. */
  readonly valueBefore: Felt | undefined;
  readonly changes: readonly Change[];
}

export interface EventPage extends Omit<FoundEvents, 'events'> {
  /** Each with the state at the end of its block. */
  readonly events: readonly { readonly event: ProvenEvent; readonly state: State }[];
}

export interface EventDecoding {
  /** Null when no event of the ABI fits. */
  readonly decoded: DecodedEvent | null;
  /** Where the emitter had the class that was used: this block, or the head if no node proves this block's state. */
  readonly state: State;
}

export interface BundleKeys {
  readonly contracts?: readonly FeltInput[] | null | undefined;
  readonly storage?: readonly StorageKeys[] | null | undefined;
  readonly classes?: readonly FeltInput[] | null | undefined;
}

/** What the reads of every block share. */
export interface StateParts {
  readonly classes: Pick<Classes, 'definition' | 'compiledHash' | 'compiled'>;
  readonly blocks: () => Promise<Blocks>;
  readonly calls: Calls;
  readonly histories: () => Promise<Histories>;
  readonly tokens: LazyTokens;
  readonly chainId: (signal: AbortSignal) => Promise<Felt>;
  readonly maxPageKb: number;
}

/**
 * The proven state at the end of one block. Reads that are made together share proof calls.
 *
 * @example
 * await client.read((state) => Promise.all([state.block(), state.slot(token, key), state.contract(account)]));
 */
export class State {
  readonly #parts: StateParts;
  readonly #operation: Operation;
  readonly #view: BlockView;
  readonly #onDiffs: Felt | undefined;
  #block: Promise<Block> | undefined;

  /** `onDiffs` is a contract whose values a watch took from state diffs, and gives beside this state. */
  constructor(parts: StateParts, operation: Operation, target: Target, onDiffs?: Felt) {
    this.#onDiffs = onDiffs;
    this.#parts = parts;
    this.#operation = operation;
    this.#view = operation.view(target);
  }

  /**
   * The state at another block, within the same read and its deadline.
   * @example await state.at({ number: 20 }).slot(token, key);
   */
  at(block: BlockRef): State {
    return new State(this.#parts, this.#operation, parseBlockRef(block));
  }

  /** @example const { number, anchors } = await state.block(); */
  block(): Promise<Block> {
    this.#block ??= this.#reportingFailure(() => this.#view.block().then(describeBlock));
    return this.#block;
  }

  /**
   * 0 when the slot or its contract is proven absent.
   * @example await state.slot(token, '0x1');
   */
  slot(address: FeltInput, key: FeltInput): Promise<Felt> {
    return this.#reportingFailure(() => this.#view.value(parseKey(address, 'address'), parseKey(key)));
  }

  /**
   * The values of many slots, in order. It takes far less memory than a call of `slot` for each, and fails if any does.
   * @example const [low, high] = await state.slots([{ address: token, keys: [key, key + 1n] }]);
   */
  slots(storage: readonly StorageKeys[]): Promise<Felt[]> {
    return this.#reportingFailure(() => {
      const questions: SlotQuestion[] = [];
      for (const { address, keys } of parseStorage(storage))
        for (const key of keys) questions.push({ kind: 'slot', address, key, id: undefined });
      return this.#view.values(questions);
    });
  }

  /**
   * Null when the contract is proven absent.
   * @example (await state.contract(account))?.nonce;
   */
  contract(address: FeltInput): Promise<ContractState | null> {
    return this.#reportingFailure(() =>
      this.#view.contract(parseKey(address, 'address')).then(({ state }) => state && { ...state }),
    );
  }

  /**
   * Runs a function here, over proven state, and gives what `starknet_call` would. Name it, or give its selector.
   * @example const [low, high] = await state.call(token, 'balance_of', [owner]);
   */
  call(address: FeltInput, entryPoint: FeltInput, calldata: readonly FeltInput[] = []): Promise<Felt[]> {
    const view = this.#view;
    return this.#reportingFailure(() =>
      this.#parts.calls.use(view, address, (calls) => calls.call(view, address, entryPoint, calldata)),
    );
  }

  /**
   * `call`, with arguments and a result by the class's ABI, and a list of what was read.
   * @example await (await state.runCall({ address: token, function: 'balance_of', args: [owner] })).decoded();
   */
  runCall(request: CallRequest): Promise<CallResult> {
    const view = this.#view;
    return this.#reportingFailure(() =>
      this.#parts.calls.use(view, request?.address, (calls) =>
        calls.run(view, request, (read) => this.#reportingFailure(read)),
      ),
    );
  }

  /**
   * `contract` without the storage root, which always takes a proof. So a warm contract is read with no call.
   * @example (await state.deployment(account))?.nonce;
   */
  deployment(address: FeltInput): Promise<Deployment | null> {
    return this.#reportingFailure(async () => {
      const { state } = await this.#view.deployment(parseKey(address, 'address'));
      return state && { classHash: state.classHash, nonce: state.nonce };
    });
  }

  /**
   * What a contract's values rest on.
   * @example await state.evidence(token); // 'STORAGE_PROOF'
   */
  evidence(address: FeltInput): Promise<ContractReading['evidence']> {
    return this.#reportingFailure(async () => {
      const contract = parseKey(address, 'address');
      return contract === this.#onDiffs ? 'STATE_DIFFS' : this.#view.evidence(contract);
    });
  }

  /** @example const { contractsRoot, classesRoot } = await state.roots(); */
  roots(): Promise<TrieRoots> {
    return this.#reportingFailure(async () => {
      const { contractsRoot, classesRoot } = await this.#view.proveOrRecall({ kind: 'roots' });
      return { contractsRoot, classesRoot };
    });
  }

  /**
   * The path from a contract's storage root to a slot.
   * @example const { root, leaf, nodes } = await state.slotProof(token, key);
   */
  slotProof(address: FeltInput, key: FeltInput): Promise<ProvenPath> {
    return this.#reportingFailure(() => this.#view.storagePath(parseKey(address, 'address'), parseKey(key)));
  }

  /** @example (await state.contractProof(token)).nodes; */
  contractProof(address: FeltInput): Promise<ProvenPath> {
    return this.#reportingFailure(() =>
      this.#view.proveOrRecall({ kind: 'leaf', address: parseKey(address, 'address') }),
    );
  }

  /** @example const declared = (await state.classProof(hash)).leaf !== 0n; // Sierra classes only */
  classProof(hash: FeltInput): Promise<ProvenPath> {
    return this.#reportingFailure(() => this.#view.prove({ kind: 'class', hash: parseKey(hash, 'class hash') }));
  }

  /**
   * A class, checked against its hash. That does not show that it was declared by this block.
   * @example JSON.parse((await state.classDefinition(hash)).abi);
   */
  classDefinition(classHash: FeltInput): Promise<ProvenClassDefinition> {
    return this.#reportingFailure(async () => {
      const hash = parseKey(classHash, 'class hash');
      await this.#view.block();
      return this.#operation.once(`class ${hash}`, () => this.#parts.classes.definition(hash, this.#signal));
    });
  }

  /**
   * Null outside the classes trie.
   * @example await state.compiledClassHash(hash);
   */
  compiledClassHash(classHash: FeltInput): Promise<Felt | null> {
    return this.#reportingFailure(async () => {
      const path = await this.classProof(classHash);
      return path.leaf === 0n ? null : this.#parts.classes.compiledHash(path, this.#signal);
    });
  }

  /**
   * Null outside the classes trie.
   * @example (await state.compiledClass(hash))?.casm.bytecode;
   */
  compiledClass(classHash: FeltInput): Promise<CompiledClass | null> {
    return this.#reportingFailure(async () => {
      const path = await this.classProof(classHash);
      return path.leaf === 0n ? null : this.#parts.classes.compiled(path, this.#signal);
    });
  }

  /**
   * The first slot of a Cairo storage variable, or of an entry under it.
   * @example await state.slot(token, await state.storageAddress('ERC20_balances', [{ felt: owner }]));
   */
  storageAddress(name: string, path: readonly PathStep[] = []): Promise<Felt> {
    return this.#reportingFailure(() =>
      this.#parts.tokens.use(this.#view, (tokens) => tokens.storageAddress(this.#view, name, path)),
    );
  }

  /**
   * The bytes of the ByteArray whose length is at `key`.
   * @example new TextDecoder().decode(await state.byteArray(token, await state.storageAddress('ERC20_name')));
   */
  byteArray(address: FeltInput, key: FeltInput): Promise<Uint8Array> {
    return this.#reportingFailure(() =>
      this.#parts.tokens.use(this.#view, (tokens) => tokens.byteArray(this.#reader(address), parseKey(key))),
    );
  }

  /**
   * A fungible token, which answers from its own getters.
   * @example await state.erc20(token).balanceOf(owner);
   */
  erc20(address: FeltInput, options: TokenOptions = {}): Erc20 {
    return this.#parts.tokens.erc20(this.#reader(address), options);
  }

  /** @example await state.erc721(collection).ownerOf(1n); */
  erc721(address: FeltInput, options: TokenOptions = {}): Erc721 {
    return this.#parts.tokens.erc721(this.#reader(address), options);
  }

  /**
   * A page of the slots that are set, in order of key, with none left out.
   * @example const { items, next } = await state.listSlots(token, { first: 10 });
   */
  listSlots(address: FeltInput, page: PageOptions = {}): Promise<LeafPage> {
    return this.#ofPages(({ listLeaves, storageTrie }) =>
      listLeaves(storageTrie(this.#view, parseKey(address, 'address')), parsePage(page), this.#parts.maxPageKb),
    );
  }

  /** @example (await state.listContracts({ from: 0x1000 })).items.map(({ key }) => key); */
  listContracts(page: PageOptions = {}): Promise<LeafPage> {
    return this.#ofPages(({ listLeaves, contractsTrie }) =>
      listLeaves(contractsTrie(this.#view), parsePage(page), this.#parts.maxPageKb),
    );
  }

  /** @example (await state.listClasses()).items.map(({ key }) => key); // Sierra classes only */
  listClasses(page: PageOptions = {}): Promise<LeafPage> {
    return this.#ofPages(({ listLeaves, classesTrie }) =>
      listLeaves(classesTrie(this.#view), parsePage(page), this.#parts.maxPageKb),
    );
  }

  /**
   * A page of the slots whose value differs from that at block `since`.
   * @example (await state.storageDiff(token, { number: 20 })).items; // { key, before, after }
   */
  storageDiff(address: FeltInput, since: BlockRef, page: PageOptions = {}): Promise<Page<Difference>> {
    return this.#ofPages(({ listDifferences, storageTrie }) => {
      const contract = parseKey(address, 'address');
      const before = storageTrie(this.#operation.view(parseBlockRef(since)), contract);
      return listDifferences(before, storageTrie(this.#view, contract), parsePage(page), this.#parts.maxPageKb);
    });
  }

  /**
   * Every change of a slot, a nonce or a class hash, up to this block.
   * @example (await state.history(token, { slot: key }, { fromBlock: 10 })).changes;
   */
  history(
    address: FeltInput,
    of: { readonly slot: FeltInput } | 'nonce' | 'classHash',
    options: HistoryOptions,
  ): Promise<History> {
    return this.#reportingFailure(async () => {
      checkOptions(options, 'fromBlock toBlock first');
      const subject = of === 'nonce' || of === 'classHash' ? of : { slot: parseKey(of?.slot, 'slot') };
      const histories = await this.#view.hold(this.#parts.histories());
      const found = await histories.read(this.#view, parseKey(address, 'address'), subject, parseHistory(options));
      const changes = found.changes.map(({ block, ...change }) => ({
        ...change,
        state: () => this.#reportingFailure(async () => new State(this.#parts, this.#operation, await block())),
      }));
      return { ...found, changes };
    });
  }

  /** @example const { sequencer, transactionCount, l1GasPrice } = await state.details(); */
  details(): Promise<BlockDetails> {
    return this.#ofBlocks((blocks) => blocks.details(this.#operation, this.#view));
  }

  /**
   * The fields that the block hash binds, as JSON-RPC writes them. Null if the hash was not recomputed.
   * @example (await state.header())?.event_commitment;
   */
  header(): Promise<JsonObject | null> {
    return this.#reportingFailure(async () => (await this.#view.block()).header.committed?.json ?? null);
  }

  /**
   * All that the block changed.
   * @example const { storage, nonces, oldRoot } = await state.update();
   */
  update(): Promise<StateUpdate> {
    return this.#ofBlocks((blocks) => blocks.stateUpdate(this.#operation, this.#view));
  }

  /**
   * The state at an earlier block, which hashes link to this one. No anchor is asked about it.
   * @example await (await state.ancestor(20)).transactions();
   */
  ancestor(number: number): Promise<State> {
    return this.#ofBlocks(async (blocks) =>
      this.#atBlock(await blocks.ancestor(this.#operation, this.#view, checkHeight(number, 'block number'))),
    );
  }

  /**
   * Whether the L1 anchor shows that Ethereum has settled this block. False says nothing.
   * @example await state.isSettled();
   */
  isSettled(): Promise<boolean> {
    return this.#ofBlocks((blocks) => blocks.isSettled(this.#operation, this.#view));
  }

  /**
   * The block's transactions, each with its receipt and events.
   * @example (await state.transactions()).map(({ receipt }) => receipt?.events);
   */
  transactions(): Promise<readonly ProvenTransaction[]> {
    return this.#ofBlocks((blocks) => blocks.transactions(this.#operation, this.#view));
  }

  /**
   * A transaction of this block or an earlier one, and the state at its block. "Latest" also finds a newer one.
   * @example (await state.transaction(hash)).transaction.receipt?.succeeded;
   */
  transaction(hash: FeltInput): Promise<{ transaction: ProvenTransaction; state: State }> {
    return this.#ofBlocks(async (blocks) => {
      const found = await blocks.transaction(this.#operation, this.#view, parseFelt(hash, 'transaction hash'));
      return { transaction: found.transaction, state: this.#atBlock(found.block) };
    });
  }

  /**
   * A page of the events up to this block, in the order of the chain.
   * @example const { events, hasMore, endCursor } = await state.events({ addresses: [token], fromBlock: 10 });
   */
  events(options: EventOptions): Promise<EventPage> {
    return this.#ofBlocks(async (blocks) => {
      checkOptions(options, 'addresses keys fromBlock toBlock complete first after');
      const page = await blocks.events(this.#operation, this.#view, parseHistory(options ?? {}), options);
      return { ...page, events: page.events.map(({ event, block }) => ({ event, state: this.#atBlock(block) })) };
    });
  }

  /**
   * An event of this block, by the ABI of its emitter's class.
   * @example (await state.decodeEvent(event)).decoded; // { name: 'Transfer', args: { from, to, value } }
   */
  decodeEvent(event: Emitted): Promise<EventDecoding> {
    return this.#ofBlocks(async (blocks) => {
      const { decoded, block } = await blocks.decode(this.#operation, this.#view, event);
      return { decoded, state: this.#atBlock(block) };
    });
  }

  /**
   * All that `openBundle` needs to prove these keys offline, as JSON.
   * @example await state.bundle({ storage: [{ address: token, keys: [key] }] });
   */
  bundle(keys: BundleKeys): Promise<JsonObject> {
    return this.#reportingFailure(async () => {
      checkOptions(keys, 'contracts storage classes');
      const { contracts, storage, classes } = keys;
      const { readBundle } = await this.#view.hold(loadBundles());
      const request = {
        contracts: parseKeys(contracts ?? [], 'address'),
        storage: parseStorage(storage ?? []),
        classes: parseKeys(classes ?? [], 'class hash'),
      };
      return readBundle(this.#view, request, this.#parts.chainId(this.#signal));
    });
  }

  /**
   * All that `openBundle` needs to run these calls offline, as JSON. It leaves out the classes that you say you have.
   * @example await state.callBundle([{ address: token, function: 'balance_of', calldata: [owner] }]);
   */
  callBundle(calls: readonly CallRequest[], options?: { knownClasses?: BundleKeys['classes'] }): Promise<JsonObject> {
    const [view, chainId] = [this.#view, () => this.#parts.chainId(this.#signal)];
    return this.#reportingFailure(() => {
      checkOptions(options, 'knownClasses');
      return this.#parts.calls.use(view, undefined, (runner) =>
        runner.bundle(view, calls, options?.knownClasses ?? [], chainId),
      );
    });
  }

  /**
   * Keeps the coming proof call open until `work` has ended, so that the reads which it leads to can join it.
   * @example await state.slot(token, await state.waitFor(keyFromWorker()));
   */
  waitFor<T>(work: Promise<T>): Promise<T> {
    return this.#view.hold(work);
  }

  get #signal(): AbortSignal {
    return this.#operation.deadline.signal;
  }

  #atBlock(block: TrustedBlock): State {
    return new State(this.#parts, this.#operation, block);
  }

  #ofBlocks<T>(read: (blocks: Blocks) => Promise<T>): Promise<T> {
    // No node keeps the body of a head that a reorg has replaced.
    const noted = (error: unknown): never => {
      if (publicCode(error) === 'BLOCK_NOT_FOUND') this.#view.noteOutdated(error);
      throw error;
    };
    return this.#reportingFailure(() => this.#parts.blocks().then(read).catch(noted));
  }

  #ofPages<T>(read: (pages: Awaited<ReturnType<typeof loadPages>>) => Promise<T>): Promise<T> {
    return this.#reportingFailure(() => this.#view.hold(loadPages()).then(read));
  }

  #reader(address: FeltInput): TokenReader {
    const contract = parseKey(address, 'address');
    return {
      view: this.#view,
      address: contract,
      give: (read) => this.#reportingFailure(read),
      call: (name, calldata) => this.call(contract, name, calldata),
    };
  }

  /** Every result leaves through here: a failure gets its public code, and the operation hears of it. */
  #reportingFailure<T>(read: () => Promise<T>): Promise<T> {
    try {
      return read().catch((error: unknown) => {
        this.#operation.failed(error);
        throw publicError(error);
      });
    } catch (error) {
      return Promise.reject(error);
    }
  }
}

export function describeBlock({ header, anchors }: TrustedBlock): Block {
  const { number, hash, parentHash, timestamp, stateRoot, starknetVersion, verified } = header;
  return {
    number,
    hash,
    parentHash,
    timestamp,
    stateRoot,
    starknetVersion,
    anchors: [...anchors],
    headerVerified: verified,
  };
}
