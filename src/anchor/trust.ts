import { LRUCache } from 'lru-cache';
import { SingleFlight, sleep, withTimeout } from '../core/async.js';
import { GatewayError, isCoded } from '../core/errors.js';
import { toHex } from '../core/felt.js';
import { mayPass } from '../upstream/retry.js';
import type { Header } from '../verify/header.js';
import type { BlockSignature } from '../verify/signature.js';
import type { Anchor, AnchorKind, Verdict } from './anchor.js';

const REMEMBERED_BLOCKS = 4096;
/** An anchor that had nothing to say of a block is asked again after this long: Ethereum settles late. */
const PARTIAL_VERDICT_MS = 30_000;
/** How long an anchor that fell silent on the last block may hold up one that another has vouched for. */
const SILENT_GRACE_MS = 250;

export interface TrustedBlock {
  readonly header: Header;
  /** Empty when no anchor is configured. */
  readonly anchors: readonly AnchorKind[];
  readonly signature: BlockSignature | undefined;
}

/** `header`, which hashes have linked to `block`, is believed on the same grounds. */
export function ancestorOf(block: TrustedBlock, header: Header): TrustedBlock {
  return header.id === block.header.id ? block : { header, anchors: block.anchors, signature: undefined };
}

export class UntrustedBlock extends GatewayError {
  constructor(
    message: string,
    readonly passing = false,
  ) {
    super('UNTRUSTED_BLOCK', message);
  }
}

export interface TrustOptions {
  /** How long an anchor may take before it counts as unreachable. */
  readonly anchorTimeoutMs: number;
  readonly maxBlockAgeSeconds: number | undefined;
}

/** Decides whether a block is believed, and on what grounds. */
export class Trust {
  readonly #accepted = new LRUCache<string, TrustedBlock>({ max: REMEMBERED_BLOCKS });
  readonly #checks = new SingleFlight<TrustedBlock>();
  readonly #silent = new Set<Anchor>();

  constructor(
    readonly anchors: readonly Anchor[],
    private readonly options: TrustOptions,
  ) {}

  /** Throws UNTRUSTED_BLOCK unless an anchor vouches (`required`, if given) and none refuses. */
  async assess(header: Header, signal: AbortSignal, required?: AnchorKind): Promise<TrustedBlock> {
    if (this.anchors.length === 0) return { header, anchors: [], signature: undefined };
    // A header that was not recomputed must never inherit the verdict on one that was.
    const key = `${header.id}:${header.number}:${header.verified}`;
    const known = this.#accepted.get(key);
    if (known && (!required || known.anchors.includes(required))) return { ...known, header };

    const block = await this.#checks.run(`${key}:${required}`, signal, (shared) => this.#ask(header, shared, required));
    this.#accepted.set(key, block, { ttl: block.anchors.length < this.anchors.length ? PARTIAL_VERDICT_MS : 0 });
    return { ...block, header };
  }

  /** A signature never expires, so an old block could otherwise pass as the head. */
  assertRecent({ number, timestamp }: Header): void {
    const limit = this.options.maxBlockAgeSeconds;
    const age = Math.floor(Date.now() / 1000) - timestamp;
    if (limit !== undefined && age > limit) {
      throw new UntrustedBlock(
        `The latest block, ${number}, is ${age} s old, past --max-block-age ${limit}. The node is behind or the chain has halted.`,
      );
    }
  }

  async #ask(header: Header, signal: AbortSignal, required: AnchorKind | undefined): Promise<TrustedBlock> {
    const asked = this.anchors.map((anchor) => this.#verdictOf(anchor, header, signal));
    const someVouch = Promise.any(asked.map(async (v) => ((await v).says === 'vouch' ? v : Promise.reject())));
    const graceOver = someVouch.then(() => sleep(SILENT_GRACE_MS, signal)).then(silence, () => undefined);
    const verdicts = await Promise.all(
      this.anchors.map(async (anchor, index) => {
        const pending = asked[index] as Promise<Verdict>;
        const early =
          this.#silent.has(anchor) && anchor.kind !== required && (await Promise.race([pending, graceOver]));
        return { kind: anchor.kind, ...(early || (await pending)) };
      }),
    );

    const block = `block ${header.number} (${toHex(header.hash)})`;
    const refusal = verdicts.find((verdict) => verdict.says === 'refuse');
    if (refusal) throw new UntrustedBlock(`The ${refusal.kind} anchor refuses ${block}: ${refusal.why}.`);

    const vouching = verdicts.filter((verdict) => verdict.says === 'vouch');
    if (!vouching.some(({ kind }) => kind === (required ?? kind))) {
      const mute = verdicts.filter((verdict) => verdict.says === 'nothing');
      const reasons = mute.map(({ kind, why }) => `${kind}: ${why.replace(/\.$/, '')}.`).join(' ');
      const passing = mute.some((verdict) => verdict.passing);
      throw new UntrustedBlock(`No anchor vouches for ${block}. ${reasons}`, passing);
    }
    const signature = vouching.find((verdict) => verdict.signature)?.signature;
    return { header, anchors: vouching.map(({ kind }) => kind), signature };
  }

  async #verdictOf(anchor: Anchor, header: Header, signal: AbortSignal): Promise<Verdict> {
    const timedOut = new UntrustedBlock(silence().why);
    try {
      const verdict = await withTimeout(
        this.options.anchorTimeoutMs,
        () => timedOut,
        signal,
        (bounded) => anchor.judge(header, bounded),
      );
      this.#silent.delete(anchor);
      return verdict;
    } catch (error) {
      if (signal.aborted || !isCoded(error)) throw error;
      if (error === timedOut) this.#silent.add(anchor);
      return { says: 'nothing', why: error.message, passing: mayPass(error) };
    }
  }
}

function silence(): Verdict & { says: 'nothing' } {
  return { says: 'nothing', why: 'it did not answer in time' };
}
