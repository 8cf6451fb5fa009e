import { type Felt, toHex } from '../core/felt.js';
import { Refusal } from '../graphql/errors.js';
import { CODE } from '../rpc/errors.js';
import { METHODS } from '../rpc/methods.js';
import type { Version } from '../rpc/params.js';
import { readBatch } from '../rpc/requests.js';
import type { Caller } from './caller.js';
import type { Reply, Route } from './router.js';
import { answerBatch, forwardsFor, type RpcParts } from './rpc-answer.js';
import { rpcSocket } from './rpc-socket.js';

const JSON_HEADERS = { 'content-type': 'application/json', 'cache-control': 'no-store' };

const refusalBody: NonNullable<Route['refusalBody']> = ({ message, ...data }) => ({
  jsonrpc: '2.0',
  id: null,
  error: { code: CODE.internal, message, data },
});

/** An app that changes only its host keeps such a path, and would take an empty 404 for broken JSON. */
const TOO_OLD: Route = {
  answer() {
    const message =
      'This version of JSON-RPC is not served. Use /rpc/v0_10 or /rpc/v0_9, with a client that speaks it.';
    throw new Refusal('BAD_USER_INPUT', message, 404);
  },
  refusalBody,
};

/** The routes on which the gateway acts as a node, and as a feeder. */
export function rpcRoutes(parts: RpcParts): [path: string, Route][] {
  const newest = rpcRoute(parts, '0.10');
  const routes: [string, Route][] = [
    ['/rpc', newest],
    ['/rpc/v0_10', newest],
    ['/rpc/v0_9', rpcRoute(parts, '0.9')],
    ...['/rpc/v0_7', '/rpc/v0_8'].map((path): [string, Route] => [path, TOO_OLD]),
  ];
  const hasFeeder = parts.client.status().anchors.includes('SEQUENCER');
  return hasFeeder ? [...routes, ['/feeder_gateway/get_signature', signatureRoute(parts)]] : routes;
}

function rpcRoute(parts: RpcParts, version: Version): Route {
  const { client, relay, settings } = parts;

  async function answer(request: Request, caller: Caller): Promise<Reply> {
    if (request.method !== 'POST') {
      throw new Refusal('BAD_USER_INPUT', 'JSON-RPC takes a POST or a WebSocket.', 405, { allow: 'POST' });
    }
    const batch = readBatch(await textOf(request, caller), version, METHODS);
    const session = { client, relay, version, forwards: forwardsFor(settings, caller), caller: request };
    const { body, proof } = await answerBatch(parts, batch, session, caller);
    if (body === undefined) return { headers: JSON_HEADERS };
    return {
      headers: { ...JSON_HEADERS, ...(proof && { 'proofgate-proof': proof }) },
      body: Buffer.from(JSON.stringify(body)),
    };
  }

  return {
    answer,
    refusalBody,
    webSocket: rpcSocket(parts, version),
  };
}

/** A framework in front may have read the body already, and Yoga then offers it only as text. */
async function textOf(request: Request, caller: Caller): Promise<string> {
  const body = caller.hasSmallBody ? undefined : await caller.readBody(request);
  return body?.length ? new TextDecoder().decode(body) : request.text().catch(() => '');
}

/** From memory alone, so that callers cannot use up the rate of the gateway's own feeder. */
function signatureRoute({ relay, client }: RpcParts): Route {
  const reply = (status: number, body: object): Reply => ({
    status,
    headers: JSON_HEADERS,
    body: JSON.stringify(body),
  });

  function blockIn(query: URLSearchParams): number | Felt | undefined {
    const [number, hash] = [query.get('blockNumber'), query.get('blockHash')];
    if (hash !== null) return /^0x[0-9a-f]{1,64}$/i.test(hash) ? BigInt(hash) : undefined;
    if (number === null || number === 'latest') return client.status().head?.hash ?? -1;
    return /^\d{1,10}$/.test(number) ? Number(number) : undefined;
  }

  return {
    answer({ url }) {
      const block = blockIn(new URL(url).searchParams);
      if (block === undefined) {
        return reply(400, {
          code: 'StarknetErrorCode.MALFORMED_REQUEST',
          message: 'Give a blockNumber or a blockHash.',
        });
      }
      const signed = relay.signatureOf(block);
      if (!signed) {
        const message = 'The gateway has not verified this block lately. Ask /rpc for the block first.';
        return reply(400, { code: 'StarknetErrorCode.BLOCK_NOT_FOUND', message });
      }
      const { hash, signature } = signed;
      return reply(200, { block_hash: toHex(hash), signature: [signature.r, signature.s].map(toHex) });
    },
  };
}
