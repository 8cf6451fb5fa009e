import { withFlagNames } from '../config/flags.js';
import { sleep } from '../core/async.js';
import { isCoded } from '../core/errors.js';
import { toHex } from '../core/felt.js';
import { withDeadline } from '../reader/deadline.js';
import type { Services } from '../reader/services.js';
import type { StarknetNode } from '../upstream/node.js';
import { firstSuccess } from '../upstream/retry.js';
import type { Reply, Route } from './router.js';

const PROBE_TIMEOUT_MS = 2000;
const PROBE_STAGGER_MS = 300;
/** Anyone can call /ready, and each probe is an upstream call. */
const PROBE_REUSE_MS = 500;

/** /health, /ready and the bare address. */
export function statusRoutes(services: Services, draining: () => boolean): [path: string, Route][] {
  let probe: { at: number; upstream: Promise<string> } | undefined;

  function upstreamState(): Promise<string> {
    if (!probe || performance.now() - probe.at > PROBE_REUSE_MS) {
      probe = { at: performance.now(), upstream: probeNodes(services) };
    }
    return probe.upstream;
  }

  async function readiness(): Promise<{ ready: boolean; [detail: string]: unknown }> {
    if (draining()) return { ready: false, draining: true };
    const upstream = await upstreamState();
    const status = services.store?.status();
    const follow = status && {
      ...status,
      contracts: status.contracts.map((contract) => ({ ...contract, address: toHex(contract.address) })),
    };
    return { ready: upstream === 'ok' && (status?.ready ?? true), upstream, follow };
  }

  const reply = (status: number, type: string, body: string): Reply => ({
    status,
    headers: { 'content-type': type, 'cache-control': 'no-store' },
    body,
  });
  const ready = async (): Promise<Reply> => {
    const state = await readiness();
    return reply(state.ready ? 200 : 503, 'application/json', withFlagNames(JSON.stringify(state)));
  };
  // Someone who opens the bare address in a browser wants GraphiQL, with the key that they gave.
  const toGraphiQL = ({ method, url }: Request): Reply =>
    method === 'GET' ? { status: 302, headers: { location: `graphql${new URL(url).search}` } } : { status: 404 };
  return [
    ['/health', { open: true, answer: () => reply(200, 'text/plain', 'ok\n') }],
    ['/ready', { open: true, answer: ready }],
    ['', { open: true, answer: toGraphiQL }],
  ];
}

/** 'ok', or why not. A probe has less time than a call, so it does not wait for one node to fail before asking the next. */
async function probeNodes({ upstreams, headers, limits }: Services): Promise<string> {
  const ask = async (node: StarknetNode, place: number, signal: AbortSignal): Promise<unknown> => {
    await sleep(place * PROBE_STAGGER_MS, signal);
    return firstSuccess([node], signal, () =>
      upstreams.admit(node, signal).then(() => headers.from(node, 'latest', signal)),
    );
  };
  const { nodes } = upstreams;
  const timeout = Math.min(PROBE_TIMEOUT_MS, limits.timeout) + (nodes.length - 1) * PROBE_STAGGER_MS;
  try {
    await withDeadline(timeout, undefined, ({ signal }) =>
      Promise.any(nodes.map((node, place) => ask(node, place, signal))),
    );
    return 'ok';
  } catch (error) {
    const [first] = (error as AggregateError).errors;
    return isCoded(first) ? first.message : 'failed';
  }
}
