import { ascending, type Felt, toHex } from '../core/felt.js';
import { mapInSteps } from '../core/pace.js';
import { damaged, type Entry, type KeyRange, type Snapshot, type Write } from './database.js';
import {
  type BlockRecord,
  blockKey,
  clearingKey,
  decodeBlock,
  decodeSpan,
  decodeTrack,
  encodeBlock,
  encodeSpan,
  encodeTrack,
  FOREVER,
  proofKey,
  type Span,
  seal,
  spanKey,
  type Track,
  type TrackId,
  trackKey,
  unseal,
} from './format.js';

/** More than any store holds, and few enough for a database to take as a limit. */
const MAX_TRACKS = 2 ** 31 - 1;

/** One snapshot, as records whose checksums hold. */
export class View {
  constructor(private readonly snapshot: Snapshot) {}

  async get<T>(keys: readonly Buffer[], decode: (body: Buffer) => T): Promise<(T | undefined)[]> {
    const values = await this.snapshot.get(keys);
    return mapInSteps(keys, (key, index) => values[index] && decode(unseal(key, values[index])));
  }

  /** Every track of these contracts, each contract's oldest first. */
  async tracks(addresses: readonly Felt[]): Promise<Track[]> {
    const sorted = addresses.toSorted(ascending);
    const from = trackKey({ address: sorted[0] ?? 0n, serial: 0 });
    const to = trackKey({ address: sorted.at(-1) ?? 0n, serial: FOREVER });
    const wanted = new Set(addresses);
    return (await this.snapshot.scan({ from, to }, MAX_TRACKS))
      .map(({ key, value }) => decodeTrack(key, unseal(key, value)))
      .filter(({ address }) => wanted.has(address));
  }

  /** Blocks that the track says are there. */
  async blocks(track: TrackId, numbers: readonly number[]): Promise<BlockRecord[]> {
    const keys = numbers.map((number) => blockKey(track, number));
    return (await this.get(keys, decodeBlock)).map((block, index) => {
      if (!block) throw damaged(`block ${numbers[index]} of ${toHex(track.address)} is missing`);
      return block;
    });
  }

  async block(track: TrackId, number: number): Promise<BlockRecord> {
    return (await this.blocks(track, [number]))[0] as BlockRecord;
  }

  /** For each slot, the last span that began at or before `height`. */
  async lastSpans(track: TrackId, slots: readonly Felt[], height: number): Promise<(Span | undefined)[]> {
    const ranges = slots.map((slot) => ({ from: spanKey(track, slot, 0), to: spanKey(track, slot, height) }));
    return mapInSteps(await this.snapshot.last(ranges), (entry) => entry && spanIn(entry));
  }

  async clearedBetween(track: TrackId, slot: Felt, from: number, to: number): Promise<boolean> {
    const range = { from: clearingKey(track, slot, from), to: clearingKey(track, slot, to) };
    return (await this.snapshot.scan(range, 1)).length > 0;
  }

  async spans(range: KeyRange, limit: number): Promise<Span[]> {
    return mapInSteps(await this.snapshot.scan(range, limit), spanIn);
  }
}

function spanIn({ key, value }: Entry): Span {
  return decodeSpan(key, unseal(key, value));
}

/** The writes of one transaction. The last write to a key counts, and no read sees any before the commit. */
export class Batch {
  /** The tracks that were written, in turn. */
  readonly tracks: Track[] = [];
  readonly #writes = new Map<string, Write>();

  get writes(): Write[] {
    return [...this.#writes.values()];
  }

  /** An undefined body deletes the record. */
  set(key: Buffer, body: Buffer | undefined): void {
    this.#writes.set(key.toString('latin1'), { key, value: body && seal(key, body) });
  }

  putTrack(track: Track): void {
    this.tracks.push(track);
    this.set(trackKey(track), encodeTrack(track));
  }

  putBlock(track: TrackId, number: number, block: BlockRecord): void {
    this.set(blockKey(track, number), encodeBlock(block));
  }

  deleteBlocks(track: TrackId, from: number, to = from): void {
    for (let number = from; number <= to; number++) {
      this.set(blockKey(track, number), undefined);
      this.set(proofKey(track, number), undefined);
    }
  }

  putSpan(track: TrackId, span: Span): void {
    this.set(spanKey(track, span.slot, span.since), encodeSpan(span));
  }

  deleteSpan(track: TrackId, { slot, since }: Pick<Span, 'slot' | 'since'>): void {
    this.set(spanKey(track, slot, since), undefined);
  }
}
