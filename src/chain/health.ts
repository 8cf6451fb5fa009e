import type { Trust } from '../anchor/trust.js';
import { sleep } from '../core/async.js';
import { withDeadline } from '../core/deadline.js';
import { type CodedError, isCoded, publicCode } from '../core/errors.js';
import type { StarknetNode } from '../upstream/node.js';
import { retrying } from '../upstream/retry.js';
import type { Upstreams } from '../upstream/upstreams.js';
import type { Head } from './head.js';
import type { Headers } from './headers.js';

const CHECK_TIMEOUT_MS = 2000;
const NEXT_NODE_AFTER_MS = 300;

interface HealthParts {
  readonly upstreams: Upstreams;
  readonly headers: Headers;
  readonly trust: Trust;
  readonly head: Head;
  readonly timeout: number;
}

/**
 * Rejects unless some node's head would be accepted as "latest". Anchors that serve only the past are not asked about
 * it. It has less time than a read, so it does not wait for one node to fail before it asks the next.
 */
export async function checkHead({ upstreams, headers, trust, head, timeout }: HealthParts): Promise<void> {
  const ask = async (node: StarknetNode, place: number, signal: AbortSignal): Promise<unknown> => {
    await sleep(place * NEXT_NODE_AFTER_MS, signal);
    return retrying(signal, async () => {
      await upstreams.admit(node, signal);
      const header = await headers.fetchFrom(node, 'latest', signal);
      return trust.onlyThePast ? trust.assertRecent(header) : trust.assessHead(header, signal);
    });
  };
  const { nodes } = upstreams;
  const ms = Math.min(CHECK_TIMEOUT_MS, timeout) + (nodes.length - 1) * NEXT_NODE_AFTER_MS;
  try {
    await withDeadline(ms, undefined, ({ signal }) =>
      Promise.any(nodes.map((node, place) => ask(node, place, signal))),
    );
    if (!trust.onlyThePast) head.accepted();
  } catch (failure) {
    const { errors } = failure as AggregateError;
    const error: CodedError = errors.find((each) => publicCode(each) === 'UNTRUSTED_BLOCK') ?? errors[0];
    if (isCoded(error)) head.refused(error);
    throw error;
  }
}
