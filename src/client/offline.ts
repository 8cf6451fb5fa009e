import type { Anchor, AnchorKind } from '../anchor/anchor.js';
import { isTrusted, Trust } from '../anchor/trust.js';
import { Calls } from '../calls/index.js';
import { GatewayError, ProofError } from '../core/errors.js';
import type { FeltInput } from '../core/felt.js';
import type { Question } from '../core/question.js';
import type { JsonObject } from '../core/wire.js';
import type { Hasher } from '../hash/hasher.js';
import type { Reading } from '../state/merger.js';
import { Operation } from '../state/operation.js';
import type { Target } from '../state/reader.js';
import { LazyTokens } from '../tokens/index.js';
import { decodeAnswer } from '../verify/answer.js';
import { VerifiedBundle } from '../verify/bundle.js';
import { proveFromAnswers, proveFromFacts } from '../verify/evidence.js';
import { noFacts } from '../verify/facts.js';
import { checkHeader } from '../verify/header.js';
import { badInput } from './inputs.js';
import { State } from './state.js';

/** What you trust of a bundle's block. At least one of `blockHash` and `sequencerKey` is needed, and each must hold. */
export interface BundleOptions {
  readonly blockHash?: FeltInput | undefined;
  /** Accepts any block that this key signed, however old. */
  readonly sequencerKey?: FeltInput | undefined;
  readonly stateRoot?: FeltInput | undefined;
}

/** A state whose only source is one bundle. It has no deadline, as it never waits. */
export async function stateOfBundle(hasher: Hasher, raw: unknown, options: BundleOptions): Promise<State> {
  if (options?.blockHash == null && options?.sequencerKey == null) {
    throw badInput('Name what you trust: a blockHash or a sequencerKey. A state root alone does not cover the block.');
  }
  new VerifiedBundle(hasher, raw, options);
  const bundle = raw as JsonObject;
  const header = checkHeader(hasher, bundle.header);
  const grounds: AnchorKind[] = [];
  if (options.blockHash != null) grounds.push('CHECKPOINT');
  if (options.sequencerKey != null) grounds.push('SEQUENCER');
  // The bundle has just been checked on these grounds.
  const anchors = grounds.map((kind): Anchor => ({ kind, judge: async () => ({ says: 'vouch' }) }));
  const trust = new Trust(anchors, { anchorTimeoutMs: 1000, maxBlockAgeSeconds: undefined });
  const block = await trust.assess(header, new AbortController().signal);

  const [facts, answers] = [noFacts(), [decodeAnswer(bundle.proof)]];
  const read = async (target: Target, questions: readonly Question[]): Promise<Reading> => {
    if (!isTrusted(target)) throw notCovered('another block');
    const known = await proveFromFacts(facts, header, questions);
    if (known.every((outcome) => outcome !== undefined)) return { block, outcomes: known };
    const outcomes = await proveFromAnswers(hasher, facts, answers, header, questions);
    const isMissing = (outcome: unknown): boolean => outcome instanceof ProofError && outcome.code === 'MISSING_NODE';
    return { block, outcomes: outcomes.map((outcome) => (isMissing(outcome) ? notCovered('this key') : outcome)) };
  };
  const reader = { read, currentHead: async () => block };
  const refuse = (what: string) => (): Promise<never> => Promise.reject(notCovered(what));
  return new State(
    {
      classes: { definition: refuse('this class'), compiledHash: refuse('compiled classes') },
      blocks: refuse('transactions and events'),
      calls: new Calls({
        hasher,
        classes: { definition: refuse('this class') },
        chainId: async () => undefined,
        listReads: async () => [],
        maxSteps: undefined,
      }),
      histories: { read: refuse('history') },
      tokens: new LazyTokens(hasher),
      chainId: refuse('the chain id'),
      maxPageKb: Infinity,
    },
    new Operation({ reader, store: undefined }, { timeout: Infinity, maxReads: Infinity }),
    block,
  );
}

function notCovered(what: string): GatewayError {
  return new GatewayError('PROOF_UNAVAILABLE', `The bundle does not cover ${what}.`);
}
