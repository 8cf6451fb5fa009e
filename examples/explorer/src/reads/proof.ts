// The evidence behind one value, to draw and to tamper with.
import { type ProvenPath, type State, verifyBundle } from 'proofgate/client';
import { nullOn } from '../failure.js';
import { toHex } from '../format.js';
import { type Holding, readHolding } from './tokens.js';

/** A getter may read thousands of slots. These many are drawn. */
const MAX_SLOTS = 8;
/** Not the lowest, which would turn a 1 into a 0: no node holds 0, so that is refused before any hashing. */
const FLIPPED_BIT = 1n << 64n;

export interface SlotProof {
  readonly address: bigint;
  readonly contractPath: ProvenPath;
  readonly slotPath: ProvenPath;
  readonly bundle: object;
}

export interface Evidence {
  /** Set for a balance, which a getter worked out from `slotsRead` slots. */
  readonly holding?: Holding;
  readonly slotsRead: number;
  /** The one that holds the value comes first. */
  readonly slots: readonly SlotProof[];
}

export async function proveSlot(state: State, address: bigint, key: bigint): Promise<Evidence> {
  return { slotsRead: 1, slots: [await slotProof(state, address, key)] };
}

export async function proveBalance(state: State, token: bigint, owner: bigint): Promise<Evidence> {
  const run = (name: string) => state.runCall({ address: token, function: name, calldata: [owner] });
  const [holding, { reads }] = await Promise.all([
    readHolding(state, token, owner),
    run('balance_of')
      .catch(nullOn('CALL_REVERTED'))
      .then((call) => call ?? run('balanceOf')),
  ]);
  const slots = await Promise.all(reads.slice(0, MAX_SLOTS).map(({ address, key }) => slotProof(state, address, key)));
  const holds = ({ slotPath }: SlotProof): number => Number(slotPath.leaf === BigInt.asUintN(128, holding.balance));
  return { holding, slotsRead: reads.length, slots: slots.sort((a, b) => holds(b) - holds(a)) };
}

async function slotProof(state: State, address: bigint, key: bigint): Promise<SlotProof> {
  const [contractPath, slotPath, bundle] = await Promise.all([
    state.contractProof(address),
    state.slotProof(address, key),
    state.bundle({ storage: [{ address, keys: [key] }] }),
  ]);
  return { address, contractPath, slotPath, bundle };
}

/** What a forger would try: flips one bit of what lies below the path's last node, and checks the proof again. */
export async function checkCorrupted({ bundle, slotPath, contractPath }: SlotProof, blockHash: bigint): Promise<void> {
  const { key, nodes } = slotPath.nodes.length > 0 ? slotPath : contractPath;
  const last = nodes.at(-1);
  const field = last && 'child' in last ? 'child' : key & 1n ? 'right' : 'left';
  const text = JSON.stringify(bundle, (_name, entry) =>
    last && entry?.node_hash === toHex(last.hash)
      ? { ...entry, node: { ...entry.node, [field]: toHex(BigInt(entry.node[field]) ^ FLIPPED_BIT) } }
      : entry,
  );
  await verifyBundle(JSON.parse(text), { blockHash });
}
