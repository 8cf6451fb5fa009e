// Fetches the evidence for a claim, and checks it in the browser with the code that the gateway runs.
import { storageAddress, verifyBundle } from 'proofgate/verify';
import type { Claim } from './claim.js';
import { Failure, query } from './client.js';
import { SEQUENCER_KEY } from './demo.js';
import { toHex } from './format.js';
import { EvidenceDocument, type PathFragment } from './generated/graphql.js';

/** Not the lowest, which would turn a 1 into a 0: no node holds 0, so that is refused before any hashing. */
const FLIPPED_BIT = 1n << 64n;

export interface Evidence {
  /** Worked out here and not read from the bundle, whose author could prove some other slot. */
  readonly keys: readonly [low: bigint, high?: bigint];
  readonly bundle: unknown;
  /** For the drawing. The check reads only the bundle. */
  readonly stateRoot: string;
  readonly contractPath: PathFragment;
  readonly slotPath: PathFragment;
}

export async function fetchEvidence({ block, address, place }: Claim, signal: AbortSignal): Promise<Evidence> {
  const key = 'key' in place ? BigInt(place.key) : await storageAddress(place.variable, [{ felt: place.owner }]);
  const keys = 'key' in place ? ([key] as const) : ([key, key + 1n] as const);
  const variables = { blockHash: block.hash, address, key: toHex(key), keys: keys.map(toHex) };
  const { block: found } = await query(EvidenceDocument, variables, signal);
  const contractPath = found?.contract?.proof;
  const slotPath = found?.contract?.slot?.proof;
  if (!found || !contractPath || !slotPath) throw new Failure('ERROR', 'The gateway sent no proof.');
  return { keys, bundle: found.bundle, stateRoot: found.stateRoot, contractPath, slotPath };
}

/** The proven value. Rejects unless it is the one claimed. */
export async function check(claim: Claim, { bundle, keys: [low, high] }: Evidence): Promise<bigint> {
  // The hash came from the gateway, so it only says which block is meant. The signature is why it is believed.
  const state = await verifyBundle(bundle, { blockHash: claim.block.hash, sequencerKey: SEQUENCER_KEY });
  if (state.block?.number !== claim.block.number) {
    throw new Failure('WRONG_BLOCK', `The bundle is for block ${state.block?.number}, not ${claim.block.number}.`);
  }
  const value = state.slot(claim.address, low) + (high === undefined ? 0n : state.slot(claim.address, high) << 128n);
  if (value !== claim.value) {
    const message = `The gateway said ${claim.format(claim.value)}, but its bundle proves ${claim.format(value)}.`;
    throw new Failure('WRONG_VALUE', message);
  }
  return value;
}

/** What a forger would try: in the last node of the slot's path, flips one bit of what lies below it. */
export function corrupted(evidence: Evidence): Evidence {
  const { bundle, slotPath } = evidence;
  const last = slotPath.nodes.at(-1);
  const lastBit = BigInt(slotPath.key) & 1n;
  const field = last?.__typename === 'BinaryNode' ? (lastBit ? 'right' : 'left') : 'child';
  const text = JSON.stringify(bundle, (_name, entry) =>
    last && entry?.node_hash === last.hash
      ? { ...entry, node: { ...entry.node, [field]: toHex(BigInt(entry.node[field]) ^ FLIPPED_BIT) } }
      : entry,
  );
  return { ...evidence, bundle: JSON.parse(text) };
}
