import type { ContractState } from '../core/chain.js';
import { type Felt, MAX_KEY } from '../core/felt.js';
import type { Hasher } from '../hash/hasher.js';
import type { ContractProof, ExactBlock, StoredHistory, Subject } from '../state/store.js';
import type { Header } from '../verify/header.js';
import { lostChange } from './blocks.js';
import { readProof } from './contract-proofs.js';
import { CLASS_HASH_SLOT, FOREVER, NONCE_SLOT, type Span, spanKey, type Track } from './format.js';
import { rehashingLoader } from './node-table.js';
import type { View } from './records.js';
import { splitAlong } from './trie-walk.js';

/** Whether the track has ended its copy and is not being discarded. */
export function hasHistory({ phase }: Track): boolean {
  return phase !== 'copying' && phase !== 'discarding';
}

/** Whether the track may serve a block at that height. */
export function holds(track: Track, number: number): boolean {
  return hasHistory(track) && number >= track.first && number < track.checkedUntil;
}

/** The state at exactly that block, if the track holds it. */
export async function heldState(view: View, track: Track, block: ExactBlock): Promise<ContractState | undefined> {
  if (!holds(track, block.number)) return undefined;
  const { hash, state } = await view.block(track, block.number);
  return hash === block.hash ? state : undefined;
}

/** A contract at a block that the store holds, within one snapshot. */
export class HeldContract {
  constructor(
    private readonly view: View,
    private readonly hasher: Hasher,
    private readonly track: Track,
    private readonly number: number,
    readonly state: ContractState,
  ) {}

  async ancestorHash(number: number): Promise<Felt | undefined> {
    const { view, track } = this;
    return number < track.first || number > this.number ? undefined : (await view.block(track, number)).hash;
  }

  proof(header: Header): Promise<ContractProof | undefined> {
    return readProof(this.view, this.hasher, this.track, header, this.state);
  }

  async values(slots: readonly Felt[]): Promise<Felt[]> {
    return (await this.#spansAt(slots, this.number)).map((span) => span?.value ?? 0n);
  }

  async changes(subject: Subject, from: number, to: number, limit: number): Promise<StoredHistory | undefined> {
    const { view, track } = this;
    if (from - 1 < track.first || from - 1 > to || to > this.number) return undefined;
    const slot = subject === 'nonce' ? NONCE_SLOT : subject === 'classHash' ? CLASS_HASH_SLOT : subject.slot;
    const [before] = await this.#spansAt([slot], from - 1);
    if (!before && from <= to) {
      // Had its spans been lost, a slot that changed from zero would be non-zero at the end, or have been cleared.
      await this.#assertZero([slot], to);
      if (await view.clearedBetween(track, slot, from, to)) throw lostChange(track.address, slot);
    }

    const window = { from: spanKey(track, slot, from), to: spanKey(track, slot, to) };
    const spans = from <= to ? await view.spans(window, limit) : [];
    // Each span says where the next begins, so a lost one cannot pass for a quiet stretch.
    let next = before?.until ?? FOREVER;
    for (const { since, until } of spans) {
      if (since !== next) throw lostChange(track.address, slot);
      next = until;
    }
    const hasMore = next <= to;
    if (hasMore && spans.length < limit) throw lostChange(track.address, slot);

    const numbers = spans.map(({ since }) => since);
    const blocks = await view.blocks(track, numbers);
    const changes = spans.map(({ since, value }, index) => ({
      blockNumber: since,
      blockHash: blocks[index]?.hash as Felt,
      value,
    }));
    return { valueBefore: before?.value ?? 0n, changes, hasMore };
  }

  /** The span of each slot that covers `height`, or undefined where the slot is proven to be zero. */
  async #spansAt(slots: readonly Felt[], height: number): Promise<(Span | undefined)[]> {
    const spans = await this.view.lastSpans(this.track, slots, height);
    const ended = spans.find((span) => span && span.until <= height);
    if (ended) throw lostChange(this.track.address, ended.slot);
    const unrecorded = slots.filter((_, index) => !spans[index]);
    if (unrecorded.length > 0) await this.#assertZero(unrecorded, height);
    return spans;
  }

  /** No record could also mean a lost record, so the trie has to agree. */
  async #assertZero(slots: readonly Felt[], height: number): Promise<void> {
    const { view, hasher, track } = this;
    const state = height === this.number ? this.state : (await view.block(track, height)).state;
    const keys = slots.filter((slot) => slot <= MAX_KEY);
    const { values } = await splitAlong(rehashingLoader(view, hasher), keys.length > 0 ? state.storageRoot : 0n, keys);
    values.set(NONCE_SLOT, state.nonce).set(CLASS_HASH_SLOT, state.classHash);
    const lost = slots.find((slot) => (values.get(slot) ?? 0n) !== 0n);
    if (lost !== undefined) throw lostChange(track.address, lost);
  }
}
