// How each Starknet node differs in answering starknet_getStorageProof. Any field can be overridden.
import { ERRORS, type RpcError } from './rpc.js';

export interface Profile {
  /** Before 0.10, headers lack their commitments and diffs their migrations. 0.8 also has other tags. */
  specVersion: string;
  /** How many blocks the node is behind the chain's head. */
  lag: number;
  /** Seeds the orders that a node leaves to chance. */
  seed: number;

  /** Whose way of counting keys, and whose error. */
  limitStyle: 'pathfinder' | 'madara' | 'katana';
  maxKeys: number;
  maxTries: number;

  /** How many blocks before the head can be proven. At -1 not even the head can. */
  proofWindow: number;
  tooOld: RpcError;
  /** The error for a proof at `l1_accepted`, where the node does not resolve that tag. */
  l1Accepted: RpcError | 'resolved';
  /** What a proof at `pre_confirmed` or `pending` gives. */
  preConfirmed: RpcError | 'latest' | 'latest-before-0.10';
  /** With a finite window, error 42 while the classes or contracts trie is empty: declare a class to avoid it. */
  refusesEmptyTries: boolean;

  /** Mixes two blocks in one answer, in the way that `tearStyle` says. */
  torn: boolean;
  /**
   * `current-tries`: a past block within `proofWindow` comes with the head's tries, and the head is whole.
   * `next-tries`: block N's hash comes with the tries of N + 1. At the chain's head, N is the head's parent.
   */
  tearStyle: 'current-tries' | 'next-tries';

  /** Merges the storage entries of one contract, and drops repeated addresses. */
  mergesRepeats: boolean;
  shufflesStorageProofs: boolean;
  shufflesNodes: boolean;
  refusesEmptyKeyList: boolean;
  provesPastDivergence: boolean;
  undeployedLeaf: 'zeros' | 'null';
  /** No leaf data at all, whatever was asked, while the contracts trie is empty. */
  omitsLeavesOfEmptyTrie: boolean;
  storageRoot: 'correct' | 'contracts-root' | 'zero-unless-asked';
  /** What starknet_getStorageAt gives for an unwritten slot of 0x1 or 0x2. */
  unwrittenSystemSlot: RpcError | 'zero';
}

/** A node with no limit and no quirk, which proves every block that the chain keeps. */
const plain: Profile = {
  specVersion: '0.10.2',
  lag: 0,
  seed: 1,
  limitStyle: 'pathfinder',
  maxKeys: Number.POSITIVE_INFINITY,
  maxTries: Number.POSITIVE_INFINITY,
  proofWindow: Number.POSITIVE_INFINITY,
  tooOld: ERRORS.proofNotSupported,
  l1Accepted: 'resolved',
  preConfirmed: ERRORS.invalidParams,
  refusesEmptyTries: false,
  torn: false,
  tearStyle: 'next-tries',
  mergesRepeats: false,
  shufflesStorageProofs: false,
  shufflesNodes: false,
  refusesEmptyKeyList: false,
  provesPastDivergence: false,
  undeployedLeaf: 'zeros',
  omitsLeavesOfEmptyTrie: false,
  storageRoot: 'correct',
  unwrittenSystemSlot: 'zero',
};

const juno: Profile = {
  ...plain,
  proofWindow: 0,
  l1Accepted: ERRORS.proofNotSupported,
  preConfirmed: { code: 70, message: 'This method does not support being called on the pre_confirmed block' },
  mergesRepeats: true,
  shufflesStorageProofs: true,
  refusesEmptyKeyList: true,
};

export const PROFILES = {
  plain,
  pathfinder: {
    ...plain,
    maxKeys: 100,
    proofWindow: 20,
    preConfirmed: { code: 10001, message: 'Proof is missing' },
    refusesEmptyTries: true,
    shufflesNodes: true,
    omitsLeavesOfEmptyTrie: true,
    unwrittenSystemSlot: ERRORS.contractNotFound,
  },
  'juno-old': {
    ...juno,
    specVersion: '0.10.0',
    provesPastDivergence: true,
    undeployedLeaf: 'null',
    storageRoot: 'contracts-root',
  },
  'juno-mid': { ...juno, undeployedLeaf: 'null' },
  'juno-new': juno,
  madara: {
    ...plain,
    limitStyle: 'madara',
    maxKeys: 1024,
    maxTries: 5,
    proofWindow: 0,
    preConfirmed: 'latest-before-0.10',
    tearStyle: 'current-tries',
    shufflesNodes: true,
    storageRoot: 'zero-unless-asked',
  },
  katana: {
    ...plain,
    specVersion: '0.10.0',
    limitStyle: 'katana',
    maxKeys: 100,
    tooOld: ERRORS.unexpected,
    l1Accepted: ERRORS.blockNotFound,
    preConfirmed: 'latest',
    shufflesNodes: true,
  },
  devnet: { ...plain, proofWindow: -1, preConfirmed: 'latest' },
} satisfies Record<string, Profile>;

export type ProfileName = keyof typeof PROFILES;
