import { LRUCache } from 'lru-cache';
import { SingleFlight, sleep, withTimeout } from '../core/async.js';
import { assertExpected, GatewayError } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import { isTransient } from '../upstream/retry.js';
import type { Header } from '../verify/header.js';
import type { BlockSignature } from '../verify/signature.js';
import { type Anchor, type AnchorKind, claimsOf, SILENT_GRACE_MS, type SignedBlock, type Verdict } from './anchor.js';

const REMEMBERED_BLOCKS = 4096;
/** An anchor that had nothing to say of a block is asked again after this long: Ethereum settles late. */
const ASK_AGAIN_MS = 30_000;

const SILENCE = { says: 'nothing', why: 'it did not answer in time' } as const;
const ONLY_THE_PAST =
  'CHECKPOINT and L1 never vouch for a newer head, so alone they need an explicit `at`, and in practice an archive ' +
  'node. For the latest block, add the `feeder` option or the `quorum` option.';

/** A block that is believed. Only this file makes one, and no literal or spread can pass for it. */
class TrustedBlock {
  readonly #header: Header;

  constructor(
    header: Header,
    /** Empty when no anchor is configured. */
    readonly anchors: readonly AnchorKind[],
    readonly signature?: BlockSignature,
  ) {
    this.#header = header;
    Object.freeze(anchors);
    Object.freeze(this);
  }

  get header(): Header {
    return this.#header;
  }
}

export type { TrustedBlock };

export function isTrusted(block: unknown): block is TrustedBlock {
  return block instanceof TrustedBlock;
}

/** `header`, which hashes have linked to `block`, is believed on the same grounds. */
export function ancestorOf(block: TrustedBlock, header: Header): TrustedBlock {
  return header.id === block.header.id ? block : new TrustedBlock(header, block.anchors);
}

export class UntrustedBlock extends GatewayError {
  constructor(
    message: string,
    readonly transient = false,
  ) {
    super('UNTRUSTED_BLOCK', message);
  }
}

interface TrustOptions {
  /** How long an anchor may take before it counts as unreachable. */
  readonly anchorTimeoutMs: number;
  readonly maxBlockAgeSeconds: number | undefined;
}

interface Accepted {
  readonly block: TrustedBlock;
  readonly at: number;
  /** When a quorum is asked again. Nodes take their word back in a reorg, which need not show in the blocks that we read. */
  readonly until: number;
}

/** Decides whether a block is believed, and on what grounds. */
export class Trust {
  readonly #acceptedAtHeight = new LRUCache<number, Accepted>({ max: REMEMBERED_BLOCKS });
  readonly #signed = new LRUCache<number | Felt, SignedBlock>({ max: 2 * REMEMBERED_BLOCKS });
  readonly #checks = new SingleFlight<TrustedBlock>();
  readonly #silent = new Set<Anchor>();

  constructor(
    readonly anchors: readonly Anchor[],
    private readonly options: TrustOptions,
  ) {}

  /** Whether there are anchors, and none of them vouches for a new head. */
  get onlyThePast(): boolean {
    return this.anchors.length > 0 && this.anchors.every(({ kind }) => kind === 'CHECKPOINT' || kind === 'L1');
  }

  /** Throws UNTRUSTED_BLOCK unless an anchor vouches (`required`, if given) and none refuses. */
  async assess(header: Header, signal: AbortSignal, required?: AnchorKind): Promise<TrustedBlock> {
    if (this.anchors.length === 0) return new TrustedBlock(header, []);
    const known = this.#accepted(header);
    const key = `${claimsOf(header)} ${header.verified} ${required}`;
    const { anchors, signature } =
      known && this.#stands(known, required)
        ? known.block
        : await this.#checks.run(key, signal, (shared) => this.#check(header, shared, required));
    // Also for a remembered verdict, so that a height has the signature of the block that was last served there.
    if (signature)
      for (const name of [header.number, header.hash]) this.#signed.set(name, { hash: header.hash, signature });
    return new TrustedBlock(header, anchors, signature);
  }

  /** The sequencer's signature on a block that `assess` accepted, by number or by hash. It asks no feeder. */
  signatureOf(block: number | Felt): SignedBlock | undefined {
    return this.#signed.get(block);
  }

  /** `assess` for a block that a node calls its latest. */
  async assessHead(header: Header, signal: AbortSignal): Promise<TrustedBlock> {
    this.assertRecent(header);
    const block = await this.assess(header, signal);
    // Ethereum holds no timestamp, so in an older shape of header the settled block could claim any age.
    const onlyL1 = block.anchors.length === 1 && block.anchors[0] === 'L1';
    if (this.options.maxBlockAgeSeconds !== undefined && onlyL1 && !header.verified) {
      throw new UntrustedBlock(
        `No anchor backs the timestamp of block ${header.number}, which the \`maxBlockAge\` option needs: ${header.whyUnverified}.`,
      );
    }
    return block;
  }

  /** A signature never expires, so an old block could otherwise pass as the head. */
  assertRecent({ number, timestamp }: Header): void {
    const limit = this.options.maxBlockAgeSeconds;
    const age = Math.floor(Date.now() / 1000) - timestamp;
    if (limit !== undefined && age > limit) {
      throw new UntrustedBlock(
        `The latest block, ${number}, is ${age} s old, past the \`maxBlockAge\` option ${limit}. The node is behind or the chain has halted.`,
      );
    }
  }

  #accepted(header: Header): Accepted | undefined {
    const known = this.#acceptedAtHeight.get(header.number);
    // A header that was not recomputed must never inherit the verdict on one that was, or on other claims.
    if (known?.block.header.verified !== header.verified) return undefined;
    const same = header.verified
      ? known.block.header.hash === header.hash
      : claimsOf(known.block.header) === claimsOf(header);
    return same ? known : undefined;
  }

  #stands({ block, at, until }: Accepted, required: AnchorKind | undefined): boolean {
    if (performance.now() > until && block.anchors.includes('QUORUM')) return false;
    if (block.anchors.length === this.anchors.length) return true;
    return performance.now() - at < ASK_AGAIN_MS && (!required || block.anchors.includes(required));
  }

  async #check(header: Header, signal: AbortSignal, required: AnchorKind | undefined): Promise<TrustedBlock> {
    const known = this.#accepted(header);
    const lasting = known && performance.now() <= known.until ? known : undefined;
    const verdicts = await this.#gather(header, signal, required, known?.block, lasting ? undefined : 'QUORUM');
    const name = `block ${header.number} (${toHex(header.hash)})`;
    const refusal = verdicts.find((verdict) => verdict.says === 'refuse');
    if (refusal) {
      if (this.#accepted(header)) this.#acceptedAtHeight.delete(header.number);
      throw new UntrustedBlock(`The ${refusal.kind} anchor refuses ${name}: ${refusal.why}.`);
    }

    const vouching = verdicts.filter((verdict) => verdict.says === 'vouch');
    if (!vouching.some(({ kind }) => kind === (required ?? kind))) {
      const mute = verdicts.filter((verdict) => verdict.says === 'nothing');
      const sentences = [
        required ? `${required} does not vouch for ${name}.` : `No anchor vouches for ${name}.`,
        ...mute.map(({ kind, why }) => `${kind}: ${why.replace(/\.$/, '')}.`),
        ...(this.onlyThePast ? [ONLY_THE_PAST] : []),
      ];
      const transient = mute.some((verdict) => verdict.transient);
      throw new UntrustedBlock(sentences.join(' '), transient);
    }

    const signature = vouching.find((verdict) => verdict.signature)?.signature;
    const block = new TrustedBlock(
      header,
      vouching.map(({ kind }) => kind),
      signature,
    );
    // There is no telling how deep a reorg went, so every block must be vouched for anew.
    if (this.#showsReorg(header)) this.#acceptedAtHeight.clear();
    const at = performance.now();
    // The older a block, the less likely a reorg of it.
    const until = lasting?.until ?? at + Math.max(ASK_AGAIN_MS, Date.now() - header.timestamp * 1000);
    this.#acceptedAtHeight.set(header.number, { block, at, until });
    return block;
  }

  #showsReorg({ number, hash, parentHash }: Header): boolean {
    const hashAt = (height: number) => this.#acceptedAtHeight.peek(height)?.block.header.hash;
    return (hashAt(number) ?? hash) !== hash || (hashAt(number - 1) ?? parentHash) !== parentHash;
  }

  /**
   * Every anchor is heard out, as the slowest may be the one that refuses. Of those that vouched for `earlier`, only
   * `again` is asked, and its word stands unless it now refuses: nodes go down, and prune.
   */
  #gather(
    header: Header,
    signal: AbortSignal,
    required: AnchorKind | undefined,
    earlier: TrustedBlock | undefined,
    again: AnchorKind | undefined,
  ): Promise<(Verdict & { readonly kind: AnchorKind })[]> {
    const asked = this.anchors.map((anchor) => {
      const word: Verdict | undefined = earlier?.anchors.includes(anchor.kind)
        ? { says: 'vouch', ...(earlier.signature && { signature: earlier.signature }) }
        : undefined;
      const verdict = word && anchor.kind !== again ? Promise.resolve(word) : this.#verdictOf(anchor, header, signal);
      return { anchor, word, verdict };
    });
    const graceOver = async (): Promise<Verdict> => {
      await Promise.any(
        asked.map(async ({ word, verdict }) => (word ?? (await verdict)).says === 'vouch' || Promise.reject()),
      );
      await sleep(SILENT_GRACE_MS, signal);
      return SILENCE;
    };
    return Promise.all(
      asked.map(async ({ anchor, word, verdict }) => {
        const dispensable = this.#silent.has(anchor) && anchor.kind !== required;
        const heard = await (dispensable ? Promise.race([verdict, graceOver().catch(() => verdict)]) : verdict);
        return { kind: anchor.kind, ...(heard.says === 'nothing' ? (word ?? heard) : heard) };
      }),
    );
  }

  async #verdictOf(anchor: Anchor, header: Header, signal: AbortSignal): Promise<Verdict> {
    const timedOut = new UntrustedBlock(SILENCE.why);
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
      assertExpected(error, signal);
      if (error === timedOut) this.#silent.add(anchor);
      return { says: 'nothing', why: error.message, transient: isTransient(error) };
    }
  }
}
