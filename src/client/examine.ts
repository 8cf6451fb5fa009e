// Finds out what each node and anchor can do, by asking as the client would.

import type { Anchor } from '../anchor/anchor.js';
import { CheckpointAnchor } from '../anchor/checkpoint.js';
import { L1Anchor } from '../anchor/l1.js';
import type { Trust } from '../anchor/trust.js';
import { BLOCK_HASH_CONTRACT } from '../core/chain.js';
import { withDeadline } from '../core/deadline.js';
import { assertExpected, GatewayError, isCoded, ProofError, unlessFatal } from '../core/errors.js';
import type { Prover } from '../state/prover.js';
import type { BlockId } from '../upstream/block-id.js';
import { chainName } from '../upstream/chain-check.js';
import { RpcRefusal } from '../upstream/faults.js';
import type { StarknetNode } from '../upstream/node.js';
import { firstSuccess, retrying } from '../upstream/retry.js';
import type { Upstreams } from '../upstream/upstreams.js';
import { proveFromAnswers } from '../verify/checker.js';
import { noFacts } from '../verify/facts.js';
import type { Header } from '../verify/header.js';
import { type FeatureParts, tryCalls, tryReceipts, trySubscriptions } from './examine-features.js';

export interface Finding {
  readonly topic: string;
  readonly grade: 'good' | 'caveat' | 'bad';
  readonly text: string;
}

/** What was found of one node, or of the anchors. */
export interface Report {
  readonly title: string;
  readonly findings: readonly Finding[];
}

interface Parts extends FeatureParts {
  readonly upstreams: Upstreams;
  readonly prover: Prover;
  readonly trust: Trust;
  readonly timeout: number;
}

type Result = Omit<Finding, 'topic'>;

/** Above every default limit that we know of. */
const PROBE_KEYS = 1100;
const PROBE_CONTRACTS = 60;

export async function examine(parts: Parts): Promise<Report[]> {
  const reports: Report[] = [];
  for (const node of parts.upstreams.nodes)
    reports.push({ title: node.name, findings: await examineNode(parts, node) });
  return [...reports, { title: 'Anchors', findings: await examineAnchors(parts) }];
}

async function examineNode(parts: Parts, node: StarknetNode): Promise<Finding[]> {
  const ask = (step: (signal: AbortSignal) => Promise<Result>) => (): Promise<Result> => withRetries(parts, step);
  const steps: [topic: string, step: () => Promise<Result>][] = [
    ['chain', ask((signal) => chain(parts, node, signal))],
    ['RPC version', ask(async (signal) => good(await node.specVersion(signal)))],
    ['head', ask((signal) => head(parts, node, signal))],
    ['proofs', ask((signal) => proveAt(parts, node, 'latest', signal).then(() => good('served, and they verify')))],
    ['window', () => proofWindow(parts, node)],
    ['key limit', ask((signal) => keyLimits(node, signal))],
  ];
  const findings: Finding[] = [];
  for (const [topic, step] of steps) {
    findings.push({ topic, ...(await graded(step())) });
    // Each step needs the ones before it.
    if (findings.at(-1)?.grade === 'bad') return findings;
  }
  const features = { calls: tryCalls, receipts: tryReceipts, subscriptions: trySubscriptions };
  for (const [topic, feature] of Object.entries(features)) {
    const { grade, text } = await graded(ask((signal) => feature(parts, node, signal).then(good))());
    // Reads go on without these.
    findings.push(grade === 'bad' ? { topic, grade: 'caveat', text: `may not work: ${text}` } : { topic, grade, text });
  }
  return findings;
}

async function examineAnchors(parts: Parts): Promise<Finding[]> {
  const { anchors } = parts.trust;
  if (anchors.length === 0) {
    return [{ topic: 'none', grade: 'caveat', text: "values are proven only against the node's own headers" }];
  }
  return Promise.all(
    anchors.map(async (anchor) => ({
      topic: anchor.kind,
      ...(await graded(withRetries(parts, (signal) => tryAnchor(parts, anchor, signal)))),
    })),
  );
}

async function tryAnchor(parts: Parts, anchor: Anchor, signal: AbortSignal): Promise<Result> {
  const { headers, trust } = parts;
  const blocks = await blocksToTry(anchor, signal);
  const vouched = await Promise.all(
    blocks.map(async (block) => {
      const header = await headers.fetch(block, signal);
      // The others may be a block or two behind the head.
      const tried =
        block === 'latest' && header.number > 2 ? await headers.fetch({ number: header.number - 2 }, signal) : header;
      const verdict = await anchor.judge(tried, signal);
      if (verdict.says !== 'vouch')
        throw new GatewayError('UNTRUSTED_BLOCK', `no word for block ${tried.number}: ${verdict.why}`);
      return tried.number;
    }),
  );
  const text = `answers, and vouches for block ${vouched.join(', ')}`;
  const newest = Math.max(...vouched);
  if (followsHead(anchor) || (await anyNodeProves(parts, newest, signal))) return good(text);
  return {
    // Beside an anchor for the head, this one is only of less use.
    grade: trust.anchors.some(followsHead) ? 'caveat' : 'bad',
    text: `${text}, but no node proves the state of block ${newest}. That takes an archive node`,
  };
}

function followsHead({ kind }: Anchor): boolean {
  return kind !== 'CHECKPOINT' && kind !== 'L1';
}

async function anyNodeProves(parts: Parts, number: number, signal: AbortSignal): Promise<boolean> {
  const proven = firstSuccess(parts.upstreams.nodes, signal, (node) => proveAt(parts, node, { number }, signal));
  return proven.then(() => true, unlessFatal(signal)).then(Boolean);
}

async function blocksToTry(anchor: Anchor, signal: AbortSignal): Promise<BlockId[]> {
  if (anchor instanceof CheckpointAnchor) return anchor.hashes.map((hash) => ({ hash }));
  return anchor instanceof L1Anchor ? [{ number: (await anchor.settled(signal)).number }] : ['latest'];
}

async function chain({ upstreams }: Parts, node: StarknetNode, signal: AbortSignal): Promise<Result> {
  await upstreams.admit(node, signal);
  return good(chainName(await node.chainId(signal)));
}

async function head({ headers, trust }: Parts, node: StarknetNode, signal: AbortSignal): Promise<Result> {
  const header = await headers.fetchFrom(node, 'latest', signal);
  trust.assertRecent(header);
  const age = Math.max(0, Math.round(Date.now() / 1000 - header.timestamp));
  const text = `block ${header.number}, Starknet ${header.starknetVersion}, ${age} s old`;
  if (header.verified) return good(`${text}; its hash recomputes`);
  return { grade: 'caveat', text: `${text}; no reads by hash, bundles or history, as ${header.whyUnverified}` };
}

async function proveAt(
  { hasher, headers, prover }: Parts,
  node: StarknetNode,
  block: BlockId,
  signal: AbortSignal,
): Promise<void> {
  const questions = [{ kind: 'slot', address: BLOCK_HASH_CONTRACT, key: 0n } as const];
  const { answers, failure } = await prover.fetchProof(node, block, questions, signal);
  if (failure) throw failure;
  const named = answers[0]?.blockHash;
  const header: Header = await headers.fetchFrom(node, block === 'latest' && named ? { hash: named } : block, signal);
  const [outcome] = await proveFromAnswers(hasher, noFacts(), answers, header, questions);
  if (outcome instanceof ProofError) throw outcome;
}

/** Doubles the distance until a proof fails, then halves the gap. The head is read anew each time, as it moves. */
async function proofWindow(parts: Parts, node: StarknetNode): Promise<Result> {
  let height = 0;
  const proves = async (distance: number): Promise<boolean> => {
    try {
      await withRetries(parts, async (signal) => {
        height = (await parts.headers.fetchFrom(node, 'latest', signal)).number;
        await proveAt(parts, node, { number: Math.max(0, height - distance) }, signal);
      });
      return true;
    } catch (error) {
      // A node that does not answer has said nothing about its window.
      if (!isCoded(error) || (error.code === 'UPSTREAM_UNAVAILABLE' && !(error instanceof RpcRefusal))) throw error;
      return false;
    }
  };
  let [proven, failed] = [0, 1];
  for (; await proves(failed); failed *= 2) {
    if (failed >= height) return good('every block, back to the first');
    proven = failed;
  }
  while (failed - proven > 1) {
    const middle = Math.floor((proven + failed) / 2);
    if (await proves(middle)) proven = middle;
    else failed = middle;
  }
  if (proven > 0) return good(`the head and ${proven} blocks behind it`);
  return { grade: 'caveat', text: 'the head only; older state takes `history` or the `follow` option' };
}

async function keyLimits(node: StarknetNode, signal: AbortSignal): Promise<Result> {
  const upTo = (count: number): bigint[] => Array.from({ length: count }, (_, index) => BigInt(index + 1));
  for (const contracts of [
    [{ address: BLOCK_HASH_CONTRACT, keys: upTo(PROBE_KEYS) }],
    upTo(PROBE_CONTRACTS).map((address) => ({ address, keys: [0n] })),
  ]) {
    const { failure } = await node.fetchProof('latest', { classes: [], contracts }, signal);
    if (failure) throw failure;
  }
  const { keys, tries, entries } = node.traits.limits;
  const limits = Object.entries({ keys, tries, 'classes, addresses and storage entries': entries })
    .filter(([, limit]) => limit < Infinity)
    .map(([counted, limit]) => `${limit} ${counted}`);
  return good(
    limits.length > 0
      ? `${limits.join(' and ')} a call`
      : `none met at ${PROBE_KEYS} keys or ${PROBE_CONTRACTS} contracts`,
  );
}

/** With the deadline and the retries that an operation has. */
function withRetries<T>({ timeout }: Parts, step: (signal: AbortSignal) => Promise<T>): Promise<T> {
  return withDeadline(timeout, undefined, ({ signal }) => retrying(signal, () => step(signal)));
}

async function graded(result: Promise<Result>): Promise<Result> {
  try {
    return await result;
  } catch (error) {
    assertExpected(error);
    return { grade: 'bad', text: error.message };
  }
}

function good(text: string): Result {
  return { grade: 'good', text };
}
