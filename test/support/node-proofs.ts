// starknet_getStorageProof, with each node's limits and quirks.
import { toHex } from '../../src/core/felt.js';
import type { Block } from '../../src/demo/chain.js';
import { buildProof, type ProofRequest, readProofRequest } from '../../src/demo/proof.js';
import { type Random, shuffle } from '../../src/demo/random.js';
import { ERRORS, invalid, refuse } from '../../src/demo/rpc.js';
import { contractAt } from '../../src/demo/state.js';
import { prove } from '../../src/demo/trie.js';
import { isBefore } from '../../src/demo/version.js';
import type { View } from '../../src/demo/view.js';
import type { Profile } from './profiles.js';

export function answerProof(profile: Profile, random: Random, view: View, [id, ...lists]) {
  const request = readRequest(profile, lists);
  enforceLimits(profile, request);
  const { label, tries } = subjectOf(profile, view, provable(profile, view, id));
  const proof = buildProof(request, tries, (trie, keys) => {
    const nodes = prove(trie, keys, profile.provesPastDivergence);
    return profile.shufflesNodes ? shuffle(nodes, random) : nodes;
  });
  return withQuirks(profile, random, request, { label, tries }, proof);
}

function withQuirks(profile: Profile, random: Random, request: ProofRequest, { label, tries }, proof) {
  const withStorage = new Set(request.storage.map(({ address }) => address));
  const leaves = proof.contracts_proof.contract_leaves_data.map((leaf, index) => {
    const address = request.addresses[index];
    if (!contractAt(tries.state, address)) return profile.undeployedLeaf === 'null' ? null : leaf;
    if (profile.storageRoot === 'contracts-root') return { ...leaf, storage_root: toHex(tries.contractsRoot) };
    const isHidden = profile.storageRoot === 'zero-unless-asked' && !withStorage.has(address);
    return isHidden ? { ...leaf, storage_root: '0x0' } : leaf;
  });
  proof.contracts_proof.contract_leaves_data = profile.omitsLeavesOfEmptyTrie && !tries.state.contracts ? [] : leaves;
  if (profile.shufflesStorageProofs) shuffle(proof.contracts_storage_proofs, random);
  proof.global_roots.block_hash = label.header.block_hash;
  return proof;
}

function readRequest(profile: Profile, lists): ProofRequest {
  if (profile.refusesNullLists && lists.includes(null)) invalid('a list is null');
  if (profile.refusesEmptyStorageList && lists[2]?.length === 0) invalid('contracts_storage_keys is empty');
  const { classes, addresses, storage } = readProofRequest(lists);
  if (profile.refusesEmptyKeyList && storage.some(({ keys }) => keys.length === 0)) invalid('storage_keys is empty');
  if (!profile.mergesRepeats) return { classes, addresses, storage };
  const keysOf = new Map();
  for (const { address, keys } of storage) keysOf.set(address, keysOf.get(address)?.concat(keys) ?? keys);
  return {
    classes,
    addresses: [...new Set(addresses)],
    storage: Array.from(keysOf, ([address, keys]) => ({ address, keys })),
  };
}

function enforceLimits({ limitStyle, maxKeys, maxTries }: Profile, { classes, addresses, storage }: ProofRequest) {
  const slots = limitStyle === 'katana' ? storage.length : storage.reduce((sum, { keys }) => sum + keys.length, 0);
  const count = classes.length + addresses.length + slots;
  const tries = [classes, addresses, ...storage.map(({ keys }) => keys)].filter((keys) => keys.length > 0).length;

  const message = 'Proof limit exceeded';
  const errors = {
    pathfinder: { code: 10000, message: 'Too many storage keys requested', data: { limit: maxKeys, requested: count } },
    madara: { code: 10000, message, data: { kind: 'max_keys', limit: maxKeys, got: count } },
    katana: { code: 1000, message, data: { limit: maxKeys, total: count } },
  };
  if (count > maxKeys) refuse(errors[limitStyle]);
  if (tries > maxTries) refuse({ code: 10000, message, data: { kind: 'max_used_tries', limit: maxTries, got: tries } });
}

function provable(profile: Profile, view: View, id: unknown): Block {
  const { l1Accepted, preConfirmed, proofWindow } = profile;
  const hasOldTags = isBefore(view.version, '0.9');
  const isPending = id === (hasOldTags ? 'pending' : 'pre_confirmed');
  if (id === 'l1_accepted' && !hasOldTags && l1Accepted !== 'resolved') refuse(l1Accepted);
  if (isPending && preConfirmed !== 'latest') {
    if (preConfirmed !== 'latest-before-0.10') refuse(preConfirmed);
    if (!isBefore(view.version, '0.10')) refuse(ERRORS.invalidParams);
  }
  const block = view.block(isPending ? 'latest' : id);
  if (view.head.number - block.number > proofWindow) {
    refuse(profile.failsBetweenDeclarations && isBetweenDeclarations(view, block) ? ERRORS.internal : profile.tooOld);
  }
  const hasEmptyTrie = block.contractsRoot === 0n || block.classesRoot === 0n;
  if (profile.refusesEmptyTries && hasEmptyTrie && Number.isFinite(proofWindow)) refuse(ERRORS.proofNotSupported);
  return block;
}

function isBetweenDeclarations(view: View, { number }: Block) {
  const [last, before] = view.blocks
    .filter((block) => block.stateUpdate.state_diff.declared_classes.length > 0)
    .reverse();
  return before !== undefined && before.number <= number && number < last.number;
}

/** The block whose hash labels an answer, and the one whose tries fill it. They differ in a torn answer. */
function subjectOf({ torn, tearStyle }: Profile, { chain, head }: View, block: Block) {
  if (!torn) return { label: block, tries: block };
  if (tearStyle === 'current-tries') return { label: block, tries: head };
  const next = chain.block(block.number + 1);
  return next ? { label: block, tries: next } : { label: chain.block(block.number - 1) ?? block, tries: block };
}
