import type { Plugin } from 'graphql-yoga';
import type { Registry } from 'prom-client';
import { isCoded } from '../core/errors.js';
import { toHex } from '../core/felt.js';
import { withDeadline } from '../reader/deadline.js';
import type { Services } from '../reader/services.js';

const PROBE_TIMEOUT_MS = 2000;
/** Anyone can call /ready, and each probe is an upstream call. */
const PROBE_REUSE_MS = 500;

/** /health, /ready and /metrics. */
export function useRoutes(services: Services, registry: Registry, draining: () => boolean): Plugin {
  let probe: { at: number; upstream: Promise<string> } | undefined;

  function upstreamState(): Promise<string> {
    if (!probe || performance.now() - probe.at > PROBE_REUSE_MS) {
      const timeout = Math.min(PROBE_TIMEOUT_MS * services.upstreams.nodes.length, services.limits.timeout);
      const head = withDeadline(timeout, undefined, ({ signal }) => services.headers.fetch('latest', signal));
      const upstream = head.then(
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
    const status = services.archive?.status();
    const follow = status && {
      ...status,
      contracts: status.contracts.map((contract) => ({ ...contract, address: toHex(contract.address) })),
    };
    return { ready: upstream === 'ok' && (status?.ready ?? true), upstream, follow };
  }

  return {
    onRequest({ request, fetchAPI, endResponse }) {
      const route = /^[^/]*\/\/[^/]*\/(health|ready|metrics)\/?(\?|$)/.exec(request.url)?.[1];
      if (!route) return undefined;
      const send = (status: number, type: string, body: string): void =>
        endResponse(
          new fetchAPI.Response(body, { status, headers: { 'content-type': type, 'cache-control': 'no-store' } }),
        );
      if (route === 'health') return send(200, 'text/plain', 'ok\n');
      if (route === 'metrics') return registry.metrics().then((text) => send(200, registry.contentType, text));
      return readiness().then((state) => send(state.ready ? 200 : 503, 'application/json', JSON.stringify(state)));
    },
  };
}

/** Someone who opens the bare address in a browser wants GraphiQL. */
export function useRootRedirect(): Plugin {
  return {
    onRequest({ request, fetchAPI, endResponse }) {
      if (request.method === 'GET' && /^[^/]*\/\/[^/]*\/$/.test(request.url)) {
        endResponse(new fetchAPI.Response(null, { status: 302, headers: { location: 'graphql' } }));
      }
    },
  };
}
