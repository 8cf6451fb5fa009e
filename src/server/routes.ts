import type { Plugin } from 'graphql-yoga';
import type { Registry } from 'prom-client';
import { withFlagNames } from '../config/flags.js';
import { sleep } from '../core/async.js';
import { isCoded } from '../core/errors.js';
import { toHex } from '../core/felt.js';
import { withDeadline } from '../reader/deadline.js';
import type { Services } from '../reader/services.js';
import type { StarknetNode } from '../upstream/node.js';
import { firstSuccess } from '../upstream/retry.js';

const PROBE_TIMEOUT_MS = 2000;
const PROBE_STAGGER_MS = 300;
/** Anyone can call /ready, and each probe is an upstream call. */
const PROBE_REUSE_MS = 500;

/** /health, /ready and /metrics. */
export function useRoutes(services: Services, registry: Registry, draining: () => boolean): Plugin {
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
      return readiness().then((state) =>
        send(state.ready ? 200 : 503, 'application/json', withFlagNames(JSON.stringify(state))),
      );
    },
  };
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
