import { isCoded } from '../core/errors.js';
import type { Hasher } from '../hash/hasher.js';
import type { StarknetNode } from '../upstream/node.js';
import type { Upstreams } from '../upstream/upstreams.js';
import { checkHeader, type Header } from '../verify/header.js';
import type { Anchor, Verdict } from './anchor.js';

/** Enough separate nodes report the same block hash and state root at this height. */
export class QuorumAnchor implements Anchor {
  readonly kind = 'QUORUM';

  constructor(
    private readonly needed: number,
    private readonly upstreams: Upstreams,
    private readonly hasher: Hasher,
  ) {}

  judge(header: Header, signal: AbortSignal): Promise<Verdict> {
    const { nodes } = this.upstreams;
    const votes = new Map<string, number>();
    let awaited = nodes.length;
    return new Promise((resolve, reject) => {
      const count = (id: string | undefined): void => {
        awaited -= 1;
        if (id !== undefined) votes.set(id, (votes.get(id) ?? 0) + 1);
        const verdict = this.#verdict(header, votes, awaited);
        if (verdict) resolve(verdict);
      };
      for (const node of nodes) this.#vote(node, header.number, signal).then(count, reject);
    });
  }

  /** Undefined while the votes to come could still change it. A slow node holds up nothing else. */
  #verdict(header: Header, votes: ReadonlyMap<string, number>, awaited: number): Verdict | undefined {
    const ours = votes.get(header.id) ?? 0;
    const rival = Math.max(0, ...[...votes].filter(([id]) => id !== header.id).map(([, count]) => count));
    // One dissenter is not the anchor: only a quorum can name another block.
    if (rival >= this.needed) return { says: 'refuse', why: `${rival} nodes report another block at this height` };
    if (rival + awaited >= this.needed) return undefined;
    if (ours >= this.needed) return { says: 'vouch' };
    if (ours + awaited >= this.needed) return undefined;
    return { says: 'nothing', why: `fewer than ${this.needed} nodes report this block`, passing: true };
  }

  async #vote(node: StarknetNode, number: number, signal: AbortSignal): Promise<string | undefined> {
    try {
      await this.upstreams.admit(node, signal);
      const reported = checkHeader(this.hasher, await node.header({ number }, signal));
      return reported.number === number ? reported.id : undefined;
    } catch (error) {
      if (isCoded(error)) return undefined;
      throw error;
    }
  }
}
