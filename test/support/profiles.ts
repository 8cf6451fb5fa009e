// How each Starknet node differs from a plain one. Any field can be overridden.
import { ERRORS, type RpcError } from '../../src/demo/rpc.js';

export interface Profile {
  /** Before 0.10, headers lack their commitments and diffs their migrations. 0.8 also has other tags. */
  specVersion: string;
  /** How many blocks the node is behind the chain's head. */
  lag: number;
  /** Several nodes behind one URL: each call goes to one at random, which is so many blocks further behind. */
  replicaLags: readonly number[];
  /** How many blocks before the head are kept. The oldest of them has no state update. */
  blockWindow: number;
  /** What a call for a block that the node lacks gives. Some hosted endpoints say null. */
  missingBlock: 'error' | 'null';
  /** The header's `state_diff_length` leaves out migrated classes, though the block hash counts them. */
  shortDiffLength: boolean;
  /** Whose way of writing a class's ABI anew. */
  abiRewrite: 'none' | 'pathfinder' | 'madara';
  /** What `bytecode_segment_lengths` is for a class with no segments: left out, `[0]`, or `[n]` for n words. */
  unsegmented: 'absent' | 'zero' | 'whole';
  /** The transactions in which a simulation lists what was read. It needs RPC 0.10.1, and the node's `run`. */
  listsReads: 'never' | 'version-3' | 'version-0-too';
  /** Takes WebSockets on its RPC paths. */
  webSocket: boolean;
  /** Seeds the orders that a node leaves to chance. */
  seed: number;

  /** Whose way of counting keys, and whose error. */
  limitStyle: 'pathfinder' | 'madara' | 'katana';
  maxKeys: number;
  maxTries: number;

  /** How many blocks before the head can be proven. At -1 not even the head can. */
  proofWindow: number;
  tooOld: RpcError;
  /** In place of `tooOld`, -32603 for the blocks between the last two declarations of a Sierra class. */
  failsBetweenDeclarations: boolean;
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
  /** Refuses an empty `contracts_storage_keys`, as the Junos of early 2025 do. */
  refusesEmptyStorageList: boolean;
  refusesNullLists: boolean;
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
  replicaLags: [0],
  blockWindow: Number.POSITIVE_INFINITY,
  missingBlock: 'error',
  shortDiffLength: false,
  abiRewrite: 'none',
  unsegmented: 'absent',
  listsReads: 'version-3',
  webSocket: false,
  seed: 1,
  limitStyle: 'pathfinder',
  maxKeys: Number.POSITIVE_INFINITY,
  maxTries: Number.POSITIVE_INFINITY,
  proofWindow: Number.POSITIVE_INFINITY,
  tooOld: ERRORS.proofNotSupported,
  failsBetweenDeclarations: false,
  l1Accepted: 'resolved',
  preConfirmed: ERRORS.invalidParams,
  refusesEmptyTries: false,
  torn: false,
  tearStyle: 'next-tries',
  mergesRepeats: false,
  shufflesStorageProofs: false,
  shufflesNodes: false,
  refusesEmptyKeyList: false,
  refusesEmptyStorageList: false,
  refusesNullLists: false,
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
  unsegmented: 'whole',
};

export const PROFILES = {
  plain,
  pathfinder: {
    ...plain,
    maxKeys: 100,
    proofWindow: 20,
    failsBetweenDeclarations: true,
    shortDiffLength: true,
    abiRewrite: 'pathfinder',
    listsReads: 'version-0-too',
    refusesNullLists: true,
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
    unsegmented: 'zero',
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
    abiRewrite: 'madara',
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
    listsReads: 'never',
    maxKeys: 100,
    tooOld: ERRORS.unexpected,
    l1Accepted: ERRORS.blockNotFound,
    preConfirmed: 'latest',
    shufflesNodes: true,
  },
  devnet: { ...plain, proofWindow: -1, preConfirmed: 'latest' },
} satisfies Record<string, Profile>;

export type ProfileName = keyof typeof PROFILES;
