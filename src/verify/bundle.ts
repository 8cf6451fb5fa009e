import { GatewayError, ProofError } from '../core/errors.js';
import { type Felt, type FeltInput, parseFelt, toHex } from '../core/felt.js';
import { type JsonObject, wireFelt, wireKey, wireList, wireObject } from '../core/wire.js';
import type { Hasher } from '../hash/hasher.js';
import { encodeNode } from '../trie/wire.js';
import type { BlockSummary } from './block-hash.js';
import { type Committed, checkHeader, type Header } from './header.js';
import { type BlockSignature, isSignedBy } from './signature.js';
import type { ProvenContract, ProvenPath, ProvenRoots } from './state.js';
import { VerifiedState } from './storage-proof.js';

const BUNDLE_VERSION = 1;
/** Its own version, so that a reader which does not run calls refuses it. */
export const CALL_BUNDLE_VERSION = 2;
const MAX_BUNDLE_KEYS = 100_000;

export interface BundleRequest {
  readonly contracts: readonly Felt[];
  readonly storage: readonly { readonly address: Felt; readonly keys: readonly Felt[] }[];
  readonly classes: readonly Felt[];
}

/** What the caller believes. At least one is needed, and every one given must hold. */
export interface BundleTrust {
  readonly blockHash?: FeltInput | undefined;
  readonly stateRoot?: FeltInput | undefined;
  /** Accepts any block that this key signed, however old. */
  readonly sequencerKey?: FeltInput | undefined;
}

export interface BundleBlock extends Omit<BlockSummary, 'stateRoot'> {}

export class VerifiedBundle extends VerifiedState {
  /** The keys that the bundle names. All of them are proven, but its author chose them. */
  readonly request: BundleRequest;
  /** Null when only a state root was trusted: many blocks can share one, so it says nothing about the header. */
  readonly block: BundleBlock | null;

  constructor(hasher: Hasher, raw: unknown, trust: BundleTrust, runsCalls = false) {
    const bundle = wireObject(raw, 'The bundle');
    if (bundle.version === CALL_BUNDLE_VERSION && !runsCalls) {
      const advice = 'Use verifyBundle or openBundle of proofgate/client, which runs them.';
      throw new ProofError('UNSUPPORTED_BUNDLE', `The bundle has version 2, which holds calls. ${advice}`);
    }
    if (bundle.version !== BUNDLE_VERSION && bundle.version !== CALL_BUNDLE_VERSION) {
      const found =
        typeof bundle.version === 'number' ? `has version ${bundle.version}` : 'has no version that is a JSON number';
      throw new ProofError('UNSUPPORTED_BUNDLE', `The bundle ${found}; this release reads versions 1 and 2.`);
    }
    const header = checkHeader(hasher, bundle.header);
    const headerTrusted = checkTrust(header, bundle.signature, trust ?? {});
    super(hasher, bundle.proof, header);

    const { number, hash, parentHash, timestamp, starknetVersion } = header;
    this.block = headerTrusted ? { number, hash, parentHash, timestamp, starknetVersion } : null;
    this.request = decodeRequest(bundle.request);
    for (const address of this.request.contracts) this.contract(address);
    for (const classHash of this.request.classes) this.classLeaf(classHash);
    for (const { address, keys } of this.request.storage) {
      this.contract(address);
      for (const key of keys) this.slot(address, key);
    }
  }
}

/** Says whether the trust covers the whole header, and not the state root alone. */
function checkTrust(header: Header, signature: unknown, trust: BundleTrust): boolean {
  const { sequencerKey } = trust;
  // The key admits any block that it signed, so a misspelt pin must still hold. Callers may pass other keys too.
  const pin = (name: 'blockHash' | 'stateRoot'): FeltInput | undefined =>
    trust[name] ?? (sequencerKey != null && trust.blockHash == null ? spelledLike(trust, name) : undefined);
  const [blockHash, stateRoot] = [pin('blockHash'), pin('stateRoot')];
  if (stateRoot != null && parseFelt(stateRoot, 'state root') !== header.stateRoot) {
    throw new ProofError('STATE_ROOT_MISMATCH', `The bundle is for state root ${toHex(header.stateRoot)}, not yours.`);
  }
  if (blockHash == null && sequencerKey == null) {
    if (stateRoot != null) return false;
    throw new GatewayError('BAD_USER_INPUT', 'Name what you trust: a blockHash, a stateRoot or a sequencerKey.');
  }
  if (blockHash != null && parseFelt(blockHash, 'block hash') !== header.hash) {
    throw new ProofError('WRONG_BLOCK', `The bundle is for block hash ${toHex(header.hash)}, not the one you trust.`);
  }
  if (!header.verified) {
    throw new ProofError('HEADER_UNVERIFIABLE', `The bundle's block hash cannot be checked: ${header.whyUnverified}.`);
  }
  if (sequencerKey != null) {
    const key = parseFelt(sequencerKey, 'sequencer key');
    if (signature == null || !isSignedBy(key, header.hash, decodeSignature(signature))) {
      throw new ProofError('BAD_SIGNATURE', "The bundle has no valid signature by the sequencer's key.");
    }
  }
  return true;
}

/** The value under `name` in another case, or with separators, as `block_hash` is in a node's reply. */
function spelledLike(trust: BundleTrust, name: string): FeltInput | undefined {
  const plain = (key: string): string => key.replace(/[_-]/g, '').toLowerCase();
  return Object.entries(trust).find(([key, value]) => value != null && plain(key) === plain(name))?.[1];
}

function decodeSignature(raw: unknown): BlockSignature {
  const { r, s } = wireObject(raw, "The bundle's signature");
  return { r: wireFelt(r, "The signature's r"), s: wireFelt(s, "The signature's s") };
}

function decodeRequest(raw: unknown): BundleRequest {
  const request = wireObject(raw, "The bundle's request");
  let room = MAX_BUNDLE_KEYS;
  const list = (value: unknown, name: string): readonly unknown[] => {
    const items = wireList(value, `The request's ${name}`);
    room -= items.length;
    if (room < 0) throw new ProofError('TOO_LARGE', `The bundle names over ${MAX_BUNDLE_KEYS} keys.`);
    return items;
  };
  const keys = (value: unknown, name: string): Felt[] =>
    Array.from(list(value, name), (item) => wireKey(item, `An item of the request's ${name}`));
  return {
    contracts: keys(request.contracts, 'contracts'),
    classes: keys(request.classes, 'classes'),
    storage: Array.from(list(request.storage, 'storage'), (item) => {
      const entry = wireObject(item, "An item of the request's storage");
      return { address: wireKey(entry.address, 'A storage address'), keys: keys(entry.keys, 'keys') };
    }),
  };
}

export interface ProofParts {
  readonly roots: Pick<ProvenRoots, 'contractsRoot' | 'classesRoot'>;
  readonly contracts: readonly Pick<ProvenContract, 'state' | 'path'>[];
  /** One list for each contract whose storage was asked for. */
  readonly slots: readonly (readonly ProvenPath[])[];
  readonly classes: readonly ProvenPath[];
  /** A path that opens the contracts root, for a state root that needs it and a request with no contract. */
  readonly opening?: ProvenPath | undefined;
}

export interface BundleParts extends ProofParts {
  readonly chainId: string;
  readonly request: BundleRequest;
  readonly header: Committed;
  readonly signature: BlockSignature | undefined;
}

/** `parts.contracts` has each distinct address of the request, those of `storage` included. */
export function encodeBundle(parts: BundleParts): JsonObject {
  const { request, header, signature } = parts;
  return {
    version: BUNDLE_VERSION,
    chainId: parts.chainId,
    request: {
      contracts: request.contracts.map(toHex),
      storage: request.storage.map(({ address, keys }) => ({ address: toHex(address), keys: keys.map(toHex) })),
      classes: request.classes.map(toHex),
    },
    header: header.json,
    proof: encodeProof(parts, header.json.block_hash as string),
    signature: signature ? { r: toHex(signature.r), s: toHex(signature.s) } : null,
  };
}

/** A `starknet_getStorageProof` result. */
export function encodeProof({ roots, contracts, slots, classes, opening }: ProofParts, blockHash: string): JsonObject {
  const nodesOf = (paths: readonly ProvenPath[]): JsonObject[] => {
    const distinct = new Map(paths.flatMap((path) => path.nodes.map((node) => [node.hash, node] as const)));
    return [...distinct.values()].map(encodeNode);
  };
  return {
    classes_proof: nodesOf(classes),
    contracts_proof: {
      nodes: opening ? opening.nodes.slice(0, 1).map(encodeNode) : nodesOf(contracts.map(({ path }) => path)),
      contract_leaves_data: contracts.map(({ state }) => ({
        nonce: toHex(state?.nonce ?? 0n),
        class_hash: toHex(state?.classHash ?? 0n),
        storage_root: toHex(state?.storageRoot ?? 0n),
      })),
    },
    contracts_storage_proofs: slots.map(nodesOf),
    global_roots: {
      contracts_tree_root: toHex(roots.contractsRoot),
      classes_tree_root: toHex(roots.classesRoot),
      block_hash: blockHash,
    },
  };
}
