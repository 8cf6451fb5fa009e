import { type Felt, toHex } from '../core/felt.js';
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
  type Span,
  seal,
  spanKey,
  type Track,
  trackKey,
  unseal,
} from './format.js';
import { mapInSteps } from './steps.js';

/** One snapshot, as records whose checksums hold. */
export class View {
  constructor(private readonly snapshot: Snapshot) {}

  async get<T>(keys: readonly Buffer[], decode: (body: Buffer, index: number) => T): Promise<(T | undefined)[]> {
    const values = await this.snapshot.get(keys);
    return mapInSteps([...keys.entries()], (chunk) =>
      chunk.map(([index, key]) => values[index] && decode(unseal(key, values[index]), index)),
    );
  }

  tracks(addresses: readonly Felt[]): Promise<(Track | undefined)[]> {
    return this.get(addresses.map(trackKey), (body, index) => decodeTrack(addresses[index] as Felt, body));
  }

  /** Blocks that the contract's track says are there. */
  async blocks(address: Felt, numbers: readonly number[]): Promise<BlockRecord[]> {
    const keys = numbers.map((number) => blockKey(address, number));
    return (await this.get(keys, decodeBlock)).map((block, index) => {
      if (!block) throw damaged(`block ${numbers[index]} of ${toHex(address)} is missing`);
      return block;
    });
  }

  async block(address: Felt, number: number): Promise<BlockRecord> {
    return (await this.blocks(address, [number]))[0] as BlockRecord;
  }

  /** For each slot, the last span that began at or before `height`. */
  async lastSpans(address: Felt, slots: readonly Felt[], height: number): Promise<(Span | undefined)[]> {
    const ranges = slots.map((slot) => ({ from: spanKey(address, slot, 0), to: spanKey(address, slot, height) }));
    return mapInSteps(await this.snapshot.last(ranges), (chunk) => chunk.map((entry) => entry && spanIn(entry)));
  }

  async clearedBetween(address: Felt, slot: Felt, from: number, to: number): Promise<boolean> {
    const range = { from: clearingKey(address, slot, from), to: clearingKey(address, slot, to) };
    return (await this.snapshot.scan(range, 1)).length > 0;
  }

  async spans(range: KeyRange, limit: number): Promise<Span[]> {
    return mapInSteps(await this.snapshot.scan(range, limit), (chunk) => chunk.map(spanIn));
  }
}

function spanIn({ key, value }: Entry): Span {
  return decodeSpan(key, unseal(key, value));
}

/** The writes of one transaction. The last write to a key counts, and no read sees any before the commit. */
export class Batch {
  readonly #writes = new Map<string, Write>();

  get writes(): Write[] {
    return [...this.#writes.values()];
  }

  /** An undefined body deletes the record. */
  set(key: Buffer, body: Buffer | undefined): void {
    this.#writes.set(key.toString('latin1'), { key, value: body && seal(key, body) });
  }

  putTrack(track: Track): void {
    this.set(trackKey(track.address), encodeTrack(track));
  }

  putBlock(address: Felt, number: number, block: BlockRecord): void {
    this.set(blockKey(address, number), encodeBlock(block));
  }

  deleteBlocks(address: Felt, from: number, to = from): void {
    for (let number = from; number <= to; number++) this.set(blockKey(address, number), undefined);
  }

  putSpan(address: Felt, span: Span): void {
    this.set(spanKey(address, span.slot, span.since), encodeSpan(span));
  }

  deleteSpan(address: Felt, { slot, since }: Pick<Span, 'slot' | 'since'>): void {
    this.set(spanKey(address, slot, since), undefined);
  }
}
