import type { Client } from '../client/index.js';
import { withFlagNames } from '../config/flags.js';
import { isCoded } from '../core/errors.js';
import { toHex } from '../core/felt.js';
import type { Store } from '../store/store.js';
import type { Reply, Route } from './router.js';

/** Anyone can call /ready, and each probe is an upstream call. */
const PROBE_REUSE_MS = 500;

/** /health, /ready and the bare address. */
export function statusRoutes(
  client: Client,
  store: Store | undefined,
  draining: () => boolean,
): [path: string, Route][] {
  let probe: { at: number; upstream: Promise<string> } | undefined;

  function upstreamState(): Promise<string> {
    if (!probe || performance.now() - probe.at > PROBE_REUSE_MS) {
      const upstream = client.checkHead().then(
        () => 'ok',
        (error: unknown) => (isCoded(error) ? error.message : 'failed'),
      );
      probe = { at: performance.now(), upstream };
    }
    return probe.upstream;
  }

  async function readiness(): Promise<{ ready: boolean; [detail: string]: unknown }> {
    if (draining()) return { ready: false, draining: true };
    const upstream = await upstreamState();
    const status = store?.status();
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
