/* eslint-disable */
/** Internal type. DO NOT USE DIRECTLY. */
type Exact<T extends { [key: string]: unknown }> = { [K in keyof T]: T[K] };
/** Internal type. DO NOT USE DIRECTLY. */
export type Incremental<T> = T | { [P in keyof T]?: P extends ' $fragmentName' | '__typename' ? T[P] : never };
import type { DocumentTypeDecoration } from '@graphql-typed-document-node/core';
/** A ground for believing a block that does not rest on the node that sent it. */
export type Anchor =
  /** A block hash that the operator pinned, or an ancestor proven from it. */
  | 'CHECKPOINT'
  /** Ethereum's core contract settled this block, or a descendant. */
  | 'L1'
  /** Enough separate upstreams report this block hash and state root. */
  | 'QUORUM'
  /** The sequencer signed this block hash. */
  | 'SEQUENCER';

/** A block, named in exactly one way. A read at a block sees the state at its end. */
export type BlockRef =
  {   /** Its hash, which must be recomputable from its header. */
  hash: string | number; number?: never; tag?: never; time?: never; }
  |  { hash?: never;   /** Its height. */
  number: number; tag?: never; time?: never; }
  |  { hash?: never; number?: never;   /** Its standing. */
  tag: BlockTag; time?: never; }
  |  { hash?: never; number?: never; tag?: never;   /** The last block at or before this instant. */
  time: string; };

/** A block named by its standing. */
export type BlockTag =
  /** The last block settled on Ethereum: by Ethereum's word with the L1 anchor, else by the node's. */
  | 'L1_ACCEPTED'
  /** The head. Within one operation it is always the same block. */
  | 'LATEST';

/** Some slots of one contract. */
export type StorageKeys = {
  /** The contract's address. */
  address: string | number;
  /** The slots' keys. */
  keys: Array<string | number>;
};

export type HeadQueryVariables = Exact<{
  at?: BlockRef | null | undefined;
}>;


export type HeadQuery = { block: { number: number, hash: string, stateRoot: string, trust: { headerVerified: boolean, anchors: Array<Anchor> } } | null };

export type OneSlotQueryVariables = Exact<{
  address: string | number;
  key: string | number;
  at?: BlockRef | null | undefined;
}>;


export type OneSlotQuery = { contract: { slot: { value: string } | null } | null };

export type SlotsQueryVariables = Exact<{
  storage: Array<StorageKeys> | StorageKeys;
  at?: BlockRef | null | undefined;
}>;


export type SlotsQuery = { block: { number: number, slots: Array<{ value: string } | null> | null } | null };

export type ReadsQueryVariables = Exact<{
  addresses?: Array<string | number> | string | number;
  classes?: Array<string | number> | string | number;
  storage?: Array<StorageKeys> | StorageKeys;
  at?: BlockRef | null | undefined;
}>;


export type ReadsQuery = { block: { number: number, stateRoot: string, trust: { headerVerified: boolean }, contracts: Array<{ address: string, deployed: boolean, classHash: string | null, nonce: string | null, storageRoot: string | null } | null> | null, classes: Array<{ hash: string, inClassesTrie: boolean | null, proof: { leaf: string } | null } | null> | null, slots: Array<{ key: string, value: string, isSet: boolean, contract: { address: string } } | null> | null } | null };

export type StoragePageQueryVariables = Exact<{
  address: string | number;
  from?: string | number | null | undefined;
  to?: string | number | null | undefined;
  first?: number | null | undefined;
  after?: string | null | undefined;
  at?: BlockRef | null | undefined;
}>;


export type StoragePageQuery = { contract: { storageRoot: string | null, block: { number: number }, storage: { nodes: Array<{ key: string, value: string }>, pageInfo: { hasNextPage: boolean, endCursor: string | null }, proof: { root: string, origin: string, end: string, nodes: Array<
          | { left: string, right: string, hash: string }
          | { path: string, length: number, child: string, hash: string }
        > } | null } | null } | null };

export type ContractsPageQueryVariables = Exact<{
  first?: number | null | undefined;
  after?: string | null | undefined;
  at?: BlockRef | null | undefined;
}>;


export type ContractsPageQuery = { block: { allContracts: { nodes: Array<{ address: string, classHash: string | null, nonce: string | null, storageRoot: string | null, proof: { leaf: string } | null }>, pageInfo: { hasNextPage: boolean, endCursor: string | null }, proof: { root: string, origin: string, end: string, nodes: Array<
          | { left: string, right: string, hash: string }
          | { path: string, length: number, child: string, hash: string }
        > } | null } | null } | null };

export type ClassesPageQueryVariables = Exact<{
  first?: number | null | undefined;
  after?: string | null | undefined;
  at?: BlockRef | null | undefined;
}>;


export type ClassesPageQuery = { block: { allClasses: { nodes: Array<{ hash: string, proof: { leaf: string } | null }>, pageInfo: { hasNextPage: boolean, endCursor: string | null }, proof: { root: string, origin: string, end: string, nodes: Array<
          | { left: string, right: string, hash: string }
          | { path: string, length: number, child: string, hash: string }
        > } | null } | null } | null };

export type StorageDiffQueryVariables = Exact<{
  address: string | number;
  since: BlockRef;
  first?: number | null | undefined;
  after?: string | null | undefined;
  at?: BlockRef | null | undefined;
}>;


export type StorageDiffQuery = { contract: { storageDiff: { nodes: Array<{ key: string, before: string, after: string }>, pageInfo: { hasNextPage: boolean, endCursor: string | null } } | null } | null };

export type SlotHistoryQueryVariables = Exact<{
  address: string | number;
  key: string | number;
  fromBlock: number;
  toBlock?: number | null | undefined;
  first?: number | null | undefined;
  at?: BlockRef | null | undefined;
}>;


export type SlotHistoryQuery = { contract: { slot: { history: { fromBlock: number, toBlock: number, hasMore: boolean, valueBefore: string | null, changes: Array<{ previous: string | null, value: string, block: { number: number } }> } | null } | null } | null };

export type ContractHistoryQueryVariables = Exact<{
  address: string | number;
  fromBlock: number;
  at?: BlockRef | null | undefined;
}>;


export type ContractHistoryQuery = { contract: { nonceHistory: { fromBlock: number, toBlock: number, hasMore: boolean, valueBefore: string | null, changes: Array<{ previous: string | null, value: string, block: { number: number } }> } | null, classHashHistory: { fromBlock: number, toBlock: number, hasMore: boolean, valueBefore: string | null, changes: Array<{ previous: string | null, value: string, block: { number: number } }> } | null } | null };

export type BundleQueryVariables = Exact<{
  contracts?: Array<string | number> | string | number | null | undefined;
  storage?: Array<StorageKeys> | StorageKeys | null | undefined;
  classes?: Array<string | number> | string | number | null | undefined;
  at?: BlockRef | null | undefined;
}>;


export type BundleQuery = { block: { hash: string, bundle: unknown } | null };

export type NewBlocksSubscriptionVariables = Exact<{ [key: string]: never; }>;


export type NewBlocksSubscription = { newBlock: { number: number, hash: string } };

export type SlotChangesSubscriptionVariables = Exact<{
  address: string | number;
  keys: Array<string | number> | string | number;
  afterBlockHash?: string | number | null | undefined;
}>;


export type SlotChangesSubscription = { slotsChanged: { reorg: boolean, block: { number: number, hash: string }, slots: Array<{ key: string, value: string }> } };

export type RangeFragment = { root: string, origin: string, end: string, nodes: Array<
    | { left: string, right: string, hash: string }
    | { path: string, length: number, child: string, hash: string }
  > };

export type ChangesFragment = { fromBlock: number, toBlock: number, hasMore: boolean, valueBefore: string | null, changes: Array<{ previous: string | null, value: string, block: { number: number } }> };

export class TypedDocumentString<TResult, TVariables>
  extends String
  implements DocumentTypeDecoration<TResult, TVariables>
{
  __apiType?: NonNullable<DocumentTypeDecoration<TResult, TVariables>['__apiType']>;
  private value: string;
  public __meta__?: Record<string, any> | undefined;

  constructor(value: string, __meta__?: Record<string, any> | undefined) {
    super(value);
    this.value = value;
    this.__meta__ = __meta__;
  }

  override toString(): string & DocumentTypeDecoration<TResult, TVariables> {
    return this.value;
  }
}
export const RangeFragmentDoc = new TypedDocumentString(`
    fragment Range on RangeProof {
  root
  origin
  end
  nodes {
    hash
    ... on BinaryNode {
      left
      right
    }
    ... on EdgeNode {
      path
      length
      child
    }
  }
}
    `, {"fragmentName":"Range"}) as unknown as TypedDocumentString<RangeFragment, unknown>;
export const ChangesFragmentDoc = new TypedDocumentString(`
    fragment Changes on History {
  fromBlock
  toBlock
  hasMore
  valueBefore
  changes {
    block {
      number
    }
    previous
    value
  }
}
    `, {"fragmentName":"Changes"}) as unknown as TypedDocumentString<ChangesFragment, unknown>;
export const HeadDocument = new TypedDocumentString(`
    query Head($at: BlockRef) {
  block(at: $at) {
    number
    hash
    stateRoot
    trust {
      headerVerified
      anchors
    }
  }
}
    `, {"hash":"sha256:59750d5288d8d838a9e9e6d139a89c78d43f57c5094591f8fba5702f8c35e860"}) as unknown as TypedDocumentString<HeadQuery, HeadQueryVariables>;
export const OneSlotDocument = new TypedDocumentString(`
    query OneSlot($address: Felt!, $key: Felt!, $at: BlockRef) {
  contract(address: $address, at: $at) {
    slot(key: $key) {
      value
    }
  }
}
    `, {"hash":"sha256:1efbd8d0802e96b96fbb5aa0c58b3d396b3e4a0889b2a92ddd9ddde08caf0afa"}) as unknown as TypedDocumentString<OneSlotQuery, OneSlotQueryVariables>;
export const SlotsDocument = new TypedDocumentString(`
    query Slots($storage: [StorageKeys!]!, $at: BlockRef) {
  block(at: $at) {
    number
    slots(storage: $storage) {
      value
    }
  }
}
    `, {"hash":"sha256:8a7811e10cbe43d88b7e73ffb9d4dfe4cf7abf63389c202636550b7ad8c6fbe9"}) as unknown as TypedDocumentString<SlotsQuery, SlotsQueryVariables>;
export const ReadsDocument = new TypedDocumentString(`
    query Reads($addresses: [Felt!]! = [], $classes: [Felt!]! = [], $storage: [StorageKeys!]! = [], $at: BlockRef) {
  block(at: $at) {
    number
    stateRoot
    trust {
      headerVerified
    }
    contracts(addresses: $addresses) {
      address
      deployed
      classHash
      nonce
      storageRoot
    }
    classes(hashes: $classes) {
      hash
      inClassesTrie
      proof {
        leaf
      }
    }
    slots(storage: $storage) {
      contract {
        address
      }
      key
      value
      isSet
    }
  }
}
    `, {"hash":"sha256:7038ae898059d0b043ee0cf29a809e083da2dd2e2ac2f75e73674425136478c4"}) as unknown as TypedDocumentString<ReadsQuery, ReadsQueryVariables>;
export const StoragePageDocument = new TypedDocumentString(`
    query StoragePage($address: Felt!, $from: Felt, $to: Felt, $first: Int, $after: String, $at: BlockRef) {
  contract(address: $address, at: $at) {
    block {
      number
    }
    storageRoot
    storage(from: $from, to: $to, first: $first, after: $after) {
      nodes {
        key
        value
      }
      pageInfo {
        hasNextPage
        endCursor
      }
      proof {
        ...Range
      }
    }
  }
}
    fragment Range on RangeProof {
  root
  origin
  end
  nodes {
    hash
    ... on BinaryNode {
      left
      right
    }
    ... on EdgeNode {
      path
      length
      child
    }
  }
}`, {"hash":"sha256:4db956eee36f1e8f5b3c71ee2e7b93ac7707be278d053366bb7741f7738c7b75"}) as unknown as TypedDocumentString<StoragePageQuery, StoragePageQueryVariables>;
export const ContractsPageDocument = new TypedDocumentString(`
    query ContractsPage($first: Int, $after: String, $at: BlockRef) {
  block(at: $at) {
    allContracts(first: $first, after: $after) {
      nodes {
        address
        classHash
        nonce
        storageRoot
        proof {
          leaf
        }
      }
      pageInfo {
        hasNextPage
        endCursor
      }
      proof {
        ...Range
      }
    }
  }
}
    fragment Range on RangeProof {
  root
  origin
  end
  nodes {
    hash
    ... on BinaryNode {
      left
      right
    }
    ... on EdgeNode {
      path
      length
      child
    }
  }
}`, {"hash":"sha256:81e1c738f78b45b95ba8ac722eae79227256dfa42bf6551b8c4bcaf57323b94e"}) as unknown as TypedDocumentString<ContractsPageQuery, ContractsPageQueryVariables>;
export const ClassesPageDocument = new TypedDocumentString(`
    query ClassesPage($first: Int, $after: String, $at: BlockRef) {
  block(at: $at) {
    allClasses(first: $first, after: $after) {
      nodes {
        hash
        proof {
          leaf
        }
      }
      pageInfo {
        hasNextPage
        endCursor
      }
      proof {
        ...Range
      }
    }
  }
}
    fragment Range on RangeProof {
  root
  origin
  end
  nodes {
    hash
    ... on BinaryNode {
      left
      right
    }
    ... on EdgeNode {
      path
      length
      child
    }
  }
}`, {"hash":"sha256:ac89aab5af4bfc32420b5acea1b4ae05874a919ed0b1c8d34a595eafc5b63d17"}) as unknown as TypedDocumentString<ClassesPageQuery, ClassesPageQueryVariables>;
export const StorageDiffDocument = new TypedDocumentString(`
    query StorageDiff($address: Felt!, $since: BlockRef!, $first: Int, $after: String, $at: BlockRef) {
  contract(address: $address, at: $at) {
    storageDiff(since: $since, first: $first, after: $after) {
      nodes {
        key
        before
        after
      }
      pageInfo {
        hasNextPage
        endCursor
      }
    }
  }
}
    `, {"hash":"sha256:273e8b6b4524ce8fbdbfaecad77548a245763eeddcc8e9e6cc65b421ce85f33a"}) as unknown as TypedDocumentString<StorageDiffQuery, StorageDiffQueryVariables>;
export const SlotHistoryDocument = new TypedDocumentString(`
    query SlotHistory($address: Felt!, $key: Felt!, $fromBlock: Int!, $toBlock: Int, $first: Int, $at: BlockRef) {
  contract(address: $address, at: $at) {
    slot(key: $key) {
      history(fromBlock: $fromBlock, toBlock: $toBlock, first: $first) {
        ...Changes
      }
    }
  }
}
    fragment Changes on History {
  fromBlock
  toBlock
  hasMore
  valueBefore
  changes {
    block {
      number
    }
    previous
    value
  }
}`, {"hash":"sha256:a1a3bde2eec3488702179176b7dde5d654d67d3061ba0a224196d2daeb3f3143"}) as unknown as TypedDocumentString<SlotHistoryQuery, SlotHistoryQueryVariables>;
export const ContractHistoryDocument = new TypedDocumentString(`
    query ContractHistory($address: Felt!, $fromBlock: Int!, $at: BlockRef) {
  contract(address: $address, at: $at) {
    nonceHistory(fromBlock: $fromBlock) {
      ...Changes
    }
    classHashHistory(fromBlock: $fromBlock) {
      ...Changes
    }
  }
}
    fragment Changes on History {
  fromBlock
  toBlock
  hasMore
  valueBefore
  changes {
    block {
      number
    }
    previous
    value
  }
}`, {"hash":"sha256:d8b0b53583c1087d4950c3bf6e59cc8cb189ebafb93e89756d85432cf32da1b7"}) as unknown as TypedDocumentString<ContractHistoryQuery, ContractHistoryQueryVariables>;
export const BundleDocument = new TypedDocumentString(`
    query Bundle($contracts: [Felt!], $storage: [StorageKeys!], $classes: [Felt!], $at: BlockRef) {
  block(at: $at) {
    hash
    bundle(contracts: $contracts, storage: $storage, classes: $classes)
  }
}
    `, {"hash":"sha256:acc051e1059e4336dba9977e1ecc079cfd4b84000c6d2036f781eaa524260ea5"}) as unknown as TypedDocumentString<BundleQuery, BundleQueryVariables>;
export const NewBlocksDocument = new TypedDocumentString(`
    subscription NewBlocks {
  newBlock {
    number
    hash
  }
}
    `, {"hash":"sha256:5ba0f30c8a8a85a5002fb717340717aac09a61282c11807fcf4a4d156fbcc86a"}) as unknown as TypedDocumentString<NewBlocksSubscription, NewBlocksSubscriptionVariables>;
export const SlotChangesDocument = new TypedDocumentString(`
    subscription SlotChanges($address: Felt!, $keys: [Felt!]!, $afterBlockHash: Felt) {
  slotsChanged(address: $address, keys: $keys, afterBlockHash: $afterBlockHash) {
    block {
      number
      hash
    }
    reorg
    slots {
      key
      value
    }
  }
}
    `, {"hash":"sha256:e0c35aba47e99f6a3977e5ce5bceaaf030b4535d315491ba9bfef62553a71a79"}) as unknown as TypedDocumentString<SlotChangesSubscription, SlotChangesSubscriptionVariables>;