import type { Anchor, AnchorKind } from '../anchor/anchor.js';
import { isTrusted, Trust } from '../anchor/trust.js';
import { type BundleCall, callsIn, isAnswer, sourcesIn } from '../calls/bundle.js';
import { Calls } from '../calls/index.js';
import type { GivenClasses } from '../calls/parts.js';
import { GatewayError, ProofError } from '../core/errors.js';
import type { Felt, FeltInput } from '../core/felt.js';
import type { Question } from '../core/question.js';
import { isObject, type JsonObject } from '../core/wire.js';
import type { Hasher } from '../hash/hasher.js';
import type { Reading } from '../state/merger.js';
import { Operation } from '../state/operation.js';
import type { Target } from '../state/reader.js';
import { LazyTokens } from '../tokens/index.js';
import { decodeAnswer } from '../verify/answer.js';
import { CALL_BUNDLE_VERSION, VerifiedBundle } from '../verify/bundle.js';
import { proveFromAnswers, proveFromFacts } from '../verify/checker.js';
import { noFacts } from '../verify/facts.js';
import { checkHeader } from '../verify/header.js';
import { badInput } from './inputs.js';
import { CLIENT_SETTINGS, NETWORKS, readTable } from './settings.js';
import { State } from './state.js';

/** What you trust of a bundle's block. At least one of `blockHash` and `sequencerKey` is needed, and each must hold. */
export interface BundleOptions {
  readonly blockHash?: FeltInput | undefined;
  /** Accepts any block that this key signed, however old. */
  readonly sequencerKey?: FeltInput | undefined;
  readonly stateRoot?: FeltInput | undefined;
  /** Either gives the chain id, which no block binds. Without one, a call that reads it is CALL_UNSUPPORTED. */
  readonly network?: string | undefined;
  readonly chainId?: FeltInput | undefined;
  /** The definitions that the bundle left out. */
  readonly classes?: GivenClasses | undefined;
  /** For all the calls that are made on this bundle. */
  readonly maxCallSteps?: number | string | undefined;
}

/** A call of a bundle, with what it gave when it was run again. */
export type CheckedCall = BundleCall &
  (
    | { readonly result: Felt[]; readonly error?: undefined; readonly assumesDeclared: boolean }
    | { readonly result?: undefined; readonly error: GatewayError; readonly assumesDeclared: boolean }
  );

export type CheckedBundle = VerifiedBundle & { readonly calls: readonly CheckedCall[] };

export async function checkBundle(hasher: Hasher, raw: unknown, options: BundleOptions): Promise<CheckedBundle> {
  const verified = new VerifiedBundle(hasher, raw, options, true);
  if ((raw as JsonObject).version !== CALL_BUNDLE_VERSION) return Object.assign(verified, { calls: [] });
  const state = await stateOfBundle(hasher, raw, options, verified);
  const run = async (call: BundleCall): Promise<CheckedCall> => {
    try {
      const { result, assumesDeclared } = await state.runCall(call);
      return { ...call, result, assumesDeclared };
    } catch (error) {
      if (!isAnswer(error)) throw error;
      return { ...call, error, assumesDeclared: 'assumesDeclared' in error && error.assumesDeclared === true };
    }
  };
  return Object.assign(verified, { calls: await Promise.all(callsIn(raw as JsonObject).map(run)) });
}

/** A state whose only source is one bundle. It has no deadline, as it never waits. */
export async function stateOfBundle(
  hasher: Hasher,
  raw: unknown,
  options: BundleOptions,
  verified?: VerifiedBundle,
): Promise<State> {
  if (options?.blockHash == null && options?.sequencerKey == null) {
    throw badInput('Name what you trust: a blockHash or a sequencerKey. A state root alone does not cover the block.');
  }
  const { request } = verified ?? new VerifiedBundle(hasher, raw, options, true);
  const bundle = raw as JsonObject;
  const { chainId, maxSteps } = callSettings(options);
  const { classes, listReads } = sourcesIn(hasher, bundle, request, options.classes ?? []);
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
      classes: { ...classes, compiledHash: refuse('compiled classes'), compiled: refuse('compiled classes') },
      blocks: refuse('transactions and events'),
      calls: new Calls({ hasher, classes, listReads, chainId: async () => chainId, maxSteps }),
      histories: refuse('history'),
      tokens: new LazyTokens(hasher),
      chainId: refuse('the chain id'),
      maxPageKb: Infinity,
    },
    new Operation({ reader }, { timeout: Infinity, maxReads: Infinity }),
    block,
  );
}

function callSettings({ network, chainId, maxCallSteps, classes }: BundleOptions) {
  const given = readTable(CLIENT_SETTINGS, { network, chainId, maxCallSteps }, (name) => `the \`${name}\` option`);
  const ofNetwork = given.network && NETWORKS[given.network].chainId;
  const id = given.chainId ?? ofNetwork;
  if (ofNetwork && id !== ofNetwork) throw badInput('The `chainId` option is not that of the `network` option.');
  if (classes != null && !isObject(classes) && !Array.isArray(classes)) {
    throw badInput('The `classes` option must be a list of class definitions, or an object of them by class hash.');
  }
  return { chainId: id, maxSteps: given.maxCallSteps };
}

function notCovered(what: string): GatewayError {
  return new GatewayError('PROOF_UNAVAILABLE', `The bundle does not cover ${what}.`);
}
