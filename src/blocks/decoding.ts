import type { TrustedBlock } from '../anchor/trust.js';
import type { DecodedEvent } from '../cairo/abi/index.js';
import { GatewayError, publicCode } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import { paced } from '../core/pace.js';
import type { Operation } from '../state/operation.js';
import type { BlockView } from '../state/view.js';
import type { BlockParts } from './parts.js';

export interface Emitted {
  readonly address: Felt;
  readonly keys: readonly Felt[];
  readonly data: readonly Felt[];
}

export interface Decoding {
  /** Null when no event of the ABI fits. */
  readonly decoded: DecodedEvent | null;
  /** The block at whose end the emitter had the class that was used. */
  readonly block: TrustedBlock;
}

/** By the emitter's class at `view`, or by its latest class where no node proves the state of that block. */
export async function decodeEvent(
  { classes }: BlockParts,
  operation: Operation,
  view: BlockView,
  event: Emitted,
): Promise<Decoding> {
  const { signal } = operation.deadline;
  const { block, classHash } = await classAt(view, event.address).catch((error: unknown) => {
    const latest = operation.view('latest');
    // Madara answers for an old block with the tries of its head, which fail as a proof.
    const isUnproven = publicCode(error) === 'PROOF_UNAVAILABLE' || publicCode(error) === 'PROOF_INVALID';
    if (!isUnproven || view === latest) throw error;
    return classAt(latest, event.address);
  });
  const [{ abiOf }, definition] = await operation.once(`abi ${toHex(classHash)}`, () =>
    Promise.all([import('../cairo/abi/index.js'), classes.definition(classHash, signal)]),
  );
  return { decoded: await paced(() => abiOf(definition).decodeEvent(event), signal), block };
}

async function classAt(view: BlockView, address: Felt): Promise<{ block: TrustedBlock; classHash: Felt }> {
  const [block, { state }] = await Promise.all([view.block(), view.deployment(address)]);
  if (state) return { block, classHash: state.classHash };
  throw new GatewayError('CONTRACT_NOT_FOUND', `No contract is at ${toHex(address)} in block ${block.header.number}.`);
}
