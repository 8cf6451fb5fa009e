import { sleep } from '../core/async.js';
import { assertExpected } from '../core/errors.js';
import type { Hasher } from '../hash/hasher.js';
import type { StarknetNode } from '../upstream/node.js';
import type { Upstreams } from '../upstream/upstreams.js';
import { checkNodeHeader, type Header } from '../verify/header.js';
import { type Anchor, claimsOf, SILENT_GRACE_MS, type Verdict } from './anchor.js';

/** What a node claims of the block at some height, if anything. */
type Vote = string | undefined;

/** Enough separate nodes report the same block hash and state root at this height, and the same parent and time. */
export class QuorumAnchor implements Anchor {
  readonly kind = 'QUORUM';
  readonly #unreachable = new Set<StarknetNode>();
  readonly #probed = new Set<StarknetNode>();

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
      const count = (vote: Vote): void => {
        awaited -= 1;
        if (vote !== undefined) votes.set(vote, (votes.get(vote) ?? 0) + 1);
        const verdict = this.#verdict(claimsOf(header), votes, awaited);
        if (verdict) resolve(verdict);
      };
      for (const node of nodes) {
        const voting = this.#unreachable.has(node)
          ? this.#probe(node, header.number, signal)
          : this.#vote(node, header.number, signal);
        voting.then(count, reject);
      }
    });
  }

  /** Undefined while the votes to come could still change it. A slow node holds up nothing else. */
  #verdict(claims: string, votes: ReadonlyMap<string, number>, awaited: number): Verdict | undefined {
    const ours = votes.get(claims) ?? 0;
    const rival = Math.max(0, ...[...votes].filter(([vote]) => vote !== claims).map(([, count]) => count));
    // One dissenter is not the anchor: only a quorum can name another block.
    if (rival >= this.needed) return { says: 'refuse', why: `${rival} nodes report another block at this height` };
    if (rival + awaited >= this.needed) return undefined;
    if (ours >= this.needed) return { says: 'vouch' };
    if (ours + awaited >= this.needed) return undefined;
    return { says: 'nothing', why: `fewer than ${this.needed} nodes report this block`, transient: true };
  }

  /** Until a node answers again it gets one call at a time and little patience, or each block would cost a time-out. */
  async #probe(node: StarknetNode, number: number, signal: AbortSignal): Promise<Vote> {
    if (this.#probed.has(node)) return undefined;
    this.#probed.add(node);
    const vote = this.#vote(node, number, signal).finally(() => this.#probed.delete(node));
    return Promise.race([vote, sleep(SILENT_GRACE_MS, signal).then(() => undefined)]);
  }

  async #vote(node: StarknetNode, number: number, signal: AbortSignal): Promise<Vote> {
    try {
      await this.upstreams.admit(node, signal);
      const raw = await node.header({ number }, signal);
      const reported = await checkNodeHeader(this.hasher, raw, (hash) => node.stateUpdate(hash, signal));
      this.#unreachable.delete(node);
      return reported.number === number ? claimsOf(reported) : undefined;
    } catch (error) {
      assertExpected(error, signal);
      if (error.code === 'UPSTREAM_UNAVAILABLE') this.#unreachable.add(node);
      else this.#unreachable.delete(node);
      return undefined;
    }
  }
}
