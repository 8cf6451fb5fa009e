/* eslint-disable */
import * as types from './graphql';



/**
 * Map of all GraphQL operations in the project.
 *
 * This map has several performance disadvantages:
 * 1. It is not tree-shakeable, so it will include all operations in the project.
 * 2. It is not minifiable, so the string of a GraphQL query will be multiple times inside the bundle.
 * 3. It does not support dead code elimination, so it will add unused operations.
 *
 * Therefore it is highly recommended to use the babel or swc plugin for production.
 * Learn more about it here: https://the-guild.dev/graphql/codegen/plugins/presets/preset-client#reducing-bundle-size
 */
type Documents = {
    "subscription Live($tokens: [Felt!]!, $owner: Felt!) {\n  newBlock {\n    ...Head\n    contracts(addresses: $tokens) {\n      erc20 {\n        ...Holding\n      }\n    }\n  }\n}\n\nfragment Head on Block {\n  number\n  hash\n  stateRoot\n  timestamp\n  trust {\n    headerVerified\n    anchors\n  }\n}\n\nfragment Holding on Erc20 {\n  layout\n  name\n  symbol\n  decimals\n  balanceOf(owner: $owner)\n}\n\nquery StoragePage($blockHash: Felt!, $address: Felt!, $first: Int!, $after: String) {\n  contract(address: $address, at: {hash: $blockHash}) {\n    deployed\n    storage(first: $first, after: $after) {\n      nodes {\n        key\n        value\n      }\n      pageInfo {\n        hasNextPage\n        endCursor\n      }\n    }\n  }\n}\n\nquery Evidence($blockHash: Felt!, $address: Felt!, $key: Felt!, $keys: [Felt!]!) {\n  block(at: {hash: $blockHash}) {\n    stateRoot\n    bundle(storage: [{address: $address, keys: $keys}])\n    contract(address: $address) {\n      proof {\n        ...Path\n      }\n      slot(key: $key) {\n        proof {\n          ...Path\n        }\n      }\n    }\n  }\n}\n\nfragment Path on MerkleProof {\n  key\n  leaf\n  included\n  nodes {\n    __typename\n    hash\n    ... on BinaryNode {\n      left\n      right\n    }\n    ... on EdgeNode {\n      length\n    }\n  }\n}": typeof types.LiveDocument,
};
const documents: Documents = {
    "subscription Live($tokens: [Felt!]!, $owner: Felt!) {\n  newBlock {\n    ...Head\n    contracts(addresses: $tokens) {\n      erc20 {\n        ...Holding\n      }\n    }\n  }\n}\n\nfragment Head on Block {\n  number\n  hash\n  stateRoot\n  timestamp\n  trust {\n    headerVerified\n    anchors\n  }\n}\n\nfragment Holding on Erc20 {\n  layout\n  name\n  symbol\n  decimals\n  balanceOf(owner: $owner)\n}\n\nquery StoragePage($blockHash: Felt!, $address: Felt!, $first: Int!, $after: String) {\n  contract(address: $address, at: {hash: $blockHash}) {\n    deployed\n    storage(first: $first, after: $after) {\n      nodes {\n        key\n        value\n      }\n      pageInfo {\n        hasNextPage\n        endCursor\n      }\n    }\n  }\n}\n\nquery Evidence($blockHash: Felt!, $address: Felt!, $key: Felt!, $keys: [Felt!]!) {\n  block(at: {hash: $blockHash}) {\n    stateRoot\n    bundle(storage: [{address: $address, keys: $keys}])\n    contract(address: $address) {\n      proof {\n        ...Path\n      }\n      slot(key: $key) {\n        proof {\n          ...Path\n        }\n      }\n    }\n  }\n}\n\nfragment Path on MerkleProof {\n  key\n  leaf\n  included\n  nodes {\n    __typename\n    hash\n    ... on BinaryNode {\n      left\n      right\n    }\n    ... on EdgeNode {\n      length\n    }\n  }\n}": types.LiveDocument,
};

/**
 * The graphql function is used to parse GraphQL queries into a document that can be used by GraphQL clients.
 */
export function graphql(source: "subscription Live($tokens: [Felt!]!, $owner: Felt!) {\n  newBlock {\n    ...Head\n    contracts(addresses: $tokens) {\n      erc20 {\n        ...Holding\n      }\n    }\n  }\n}\n\nfragment Head on Block {\n  number\n  hash\n  stateRoot\n  timestamp\n  trust {\n    headerVerified\n    anchors\n  }\n}\n\nfragment Holding on Erc20 {\n  layout\n  name\n  symbol\n  decimals\n  balanceOf(owner: $owner)\n}\n\nquery StoragePage($blockHash: Felt!, $address: Felt!, $first: Int!, $after: String) {\n  contract(address: $address, at: {hash: $blockHash}) {\n    deployed\n    storage(first: $first, after: $after) {\n      nodes {\n        key\n        value\n      }\n      pageInfo {\n        hasNextPage\n        endCursor\n      }\n    }\n  }\n}\n\nquery Evidence($blockHash: Felt!, $address: Felt!, $key: Felt!, $keys: [Felt!]!) {\n  block(at: {hash: $blockHash}) {\n    stateRoot\n    bundle(storage: [{address: $address, keys: $keys}])\n    contract(address: $address) {\n      proof {\n        ...Path\n      }\n      slot(key: $key) {\n        proof {\n          ...Path\n        }\n      }\n    }\n  }\n}\n\nfragment Path on MerkleProof {\n  key\n  leaf\n  included\n  nodes {\n    __typename\n    hash\n    ... on BinaryNode {\n      left\n      right\n    }\n    ... on EdgeNode {\n      length\n    }\n  }\n}"): typeof import('./graphql').LiveDocument;


export function graphql(source: string) {
  return (documents as any)[source] ?? {};
}
