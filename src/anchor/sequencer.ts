import type { Felt } from '../core/felt.js';
import { wireFelt, wireList, wireObject } from '../core/wire.js';
import type { Endpoint } from '../upstream/endpoint.js';
import type { Header } from '../verify/header.js';
import { type BlockSignature, isSignedBy } from '../verify/signature.js';
import { type Anchor, judgeByHash, type Verdict } from './anchor.js';

/** The sequencer's signature. The feeder only carries it: the key is the operator's. */
export class SequencerAnchor implements Anchor {
  readonly kind = 'SEQUENCER';

  constructor(
    private readonly feeder: Endpoint,
    private readonly publicKey: Felt,
  ) {}

  async judge(header: Header, signal: AbortSignal): Promise<Verdict> {
    const reply = await this.feeder.get('get_signature', { blockNumber: String(header.number) }, signal);
    const { block_hash, signature: pair } = wireObject(reply, "The feeder's reply");
    const hash = wireFelt(block_hash, "The feeder's block_hash");
    const [r, s] = wireList(pair, "The feeder's signature");
    const signature: BlockSignature = { r: wireFelt(r, "The signature's r"), s: wireFelt(s, "The signature's s") };
    if (!isSignedBy(this.publicKey, hash, signature)) {
      return { says: 'nothing', why: "the feeder's signature was not made by the pinned sequencer key" };
    }
    const verdict = judgeByHash(header, hash);
    return verdict.says === 'vouch' ? { ...verdict, signature } : verdict;
  }
}
