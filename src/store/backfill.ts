// Format 1 stored no headers. This fetches those of its blocks, newest first, for as far back as the node has them.
import type { Felt } from '../core/felt.js';
import { unlessPruned } from './forks.js';
import type { Track } from './format.js';
import { changeTracks, type FollowerParts, readUnchanged } from './tracks.js';

const HEADERS_PER_ROUND = 64;

export class HeaderBackfill {
  /** By contract. It halves at the node's oldest block, and at 0 the rest is left until the next start. */
  readonly #windows = new Map<Felt, number>();

  constructor(private readonly parts: FollowerParts) {}

  isDue({ address, phase, first, headersFrom }: Track): boolean {
    return phase === 'mirrored' && headersFrom > first && this.#windows.get(address) !== 0;
  }

  async step(track: Track): Promise<void> {
    const { feed, signal } = this.parts;
    const window = this.#windows.get(track.address) ?? HEADERS_PER_ROUND;
    const to = track.headersFrom - 1;
    const from = Math.max(track.first, to - window + 1);
    const { hash } = await readUnchanged(this.parts, track, (view) => view.block(track, to));
    const blocks = await feed.ancestors({ number: to, hash }, from, to, signal).catch(unlessPruned(undefined));
    if (!blocks) return void this.#windows.set(track.address, Math.floor((to - from + 1) / 2));
    await changeTracks(this.parts, [track], ({ batch, headers }) => {
      for (const block of blocks) headers.keep(block);
      batch.putTrack({ ...track, headersFrom: from });
    });
  }
}
