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

export type LiveSubscriptionVariables = Exact<{
  tokens: Array<string | number> | string | number;
  owner: string | number;
}>;


export type LiveSubscription = { newBlock: { number: number, hash: string, stateRoot: string, timestamp: string, contracts: Array<{ erc20: { layout: string, name: string | null, symbol: string | null, decimals: number | null, balanceOf: string | null } | null } | null> | null, trust: { headerVerified: boolean, anchors: Array<Anchor> } } };

export type HeadFragment = { number: number, hash: string, stateRoot: string, timestamp: string, trust: { headerVerified: boolean, anchors: Array<Anchor> } };

export type HoldingFragment = { layout: string, name: string | null, symbol: string | null, decimals: number | null, balanceOf: string | null };

export type StoragePageQueryVariables = Exact<{
  blockHash: string | number;
  address: string | number;
  first: number;
  after?: string | null | undefined;
}>;


export type StoragePageQuery = { contract: { deployed: boolean, storage: { nodes: Array<{ key: string, value: string }>, pageInfo: { hasNextPage: boolean, endCursor: string | null } } | null } | null };

export type EvidenceQueryVariables = Exact<{
  blockHash: string | number;
  address: string | number;
  key: string | number;
  keys: Array<string | number> | string | number;
}>;


export type EvidenceQuery = { block: { stateRoot: string, bundle: unknown, contract: { proof: { key: string, leaf: string, included: boolean, nodes: Array<
          | { __typename: 'BinaryNode', left: string, right: string, hash: string }
          | { __typename: 'EdgeNode', length: number, hash: string }
        > } | null, slot: { proof: { key: string, leaf: string, included: boolean, nodes: Array<
            | { __typename: 'BinaryNode', left: string, right: string, hash: string }
            | { __typename: 'EdgeNode', length: number, hash: string }
          > } | null } | null } | null } | null };

export type PathFragment = { key: string, leaf: string, included: boolean, nodes: Array<
    | { __typename: 'BinaryNode', left: string, right: string, hash: string }
    | { __typename: 'EdgeNode', length: number, hash: string }
  > };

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
export const HeadFragmentDoc = new TypedDocumentString(`
    fragment Head on Block {
  number
  hash
  stateRoot
  timestamp
  trust {
    headerVerified
    anchors
  }
}
    `, {"fragmentName":"Head"}) as unknown as TypedDocumentString<HeadFragment, unknown>;
export const HoldingFragmentDoc = new TypedDocumentString(`
    fragment Holding on Erc20 {
  layout
  name
  symbol
  decimals
  balanceOf(owner: $owner)
}
    `, {"fragmentName":"Holding"}) as unknown as TypedDocumentString<HoldingFragment, unknown>;
export const PathFragmentDoc = new TypedDocumentString(`
    fragment Path on MerkleProof {
  key
  leaf
  included
  nodes {
    __typename
    hash
    ... on BinaryNode {
      left
      right
    }
    ... on EdgeNode {
      length
    }
  }
}
    `, {"fragmentName":"Path"}) as unknown as TypedDocumentString<PathFragment, unknown>;
export const LiveDocument = new TypedDocumentString(`
    subscription Live($tokens: [Felt!]!, $owner: Felt!) {
  newBlock {
    ...Head
    contracts(addresses: $tokens) {
      erc20 {
        ...Holding
      }
    }
  }
}
    fragment Head on Block {
  number
  hash
  stateRoot
  timestamp
  trust {
    headerVerified
    anchors
  }
}
fragment Holding on Erc20 {
  layout
  name
  symbol
  decimals
  balanceOf(owner: $owner)
}`) as unknown as TypedDocumentString<LiveSubscription, LiveSubscriptionVariables>;
export const StoragePageDocument = new TypedDocumentString(`
    query StoragePage($blockHash: Felt!, $address: Felt!, $first: Int!, $after: String) {
  contract(address: $address, at: {hash: $blockHash}) {
    deployed
    storage(first: $first, after: $after) {
      nodes {
        key
        value
      }
      pageInfo {
        hasNextPage
        endCursor
      }
    }
  }
}
    `) as unknown as TypedDocumentString<StoragePageQuery, StoragePageQueryVariables>;
export const EvidenceDocument = new TypedDocumentString(`
    query Evidence($blockHash: Felt!, $address: Felt!, $key: Felt!, $keys: [Felt!]!) {
  block(at: {hash: $blockHash}) {
    stateRoot
    bundle(storage: [{address: $address, keys: $keys}])
    contract(address: $address) {
      proof {
        ...Path
      }
      slot(key: $key) {
        proof {
          ...Path
        }
      }
    }
  }
}
    fragment Path on MerkleProof {
  key
  leaf
  included
  nodes {
    __typename
    hash
    ... on BinaryNode {
      left
      right
    }
    ... on EdgeNode {
      length
    }
  }
}`) as unknown as TypedDocumentString<EvidenceQuery, EvidenceQueryVariables>;