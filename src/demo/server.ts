// Serves a simulated node, and its chain's feeder gateway, over HTTP on loopback.
import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { messageOf } from '../core/errors.js';
import { toHex } from '../core/felt.js';
import { isObject } from '../core/wire.js';
import type { Chain } from './chain.js';
import type { DemoNode } from './node.js';
import { ERRORS, type Reply } from './rpc.js';
import { isBefore } from './version.js';

export interface Call {
  readonly method: string;
  readonly params: unknown;
}

export interface Exchange {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
}

/** Stands between a call and its answer. It gives the reply to send, or undefined once it has taken over the response. */
export type Intercept = (call: Call, answer: () => Reply, http: Exchange) => Promise<Reply | undefined>;

export interface ServeOptions {
  /** Sees each JSON-RPC call, those in a batch included. */
  readonly intercept?: Intercept;
  /** Sees each feeder request, as `{ method: 'get_signature', params: { blockNumber: '7' } }`. */
  readonly interceptFeeder?: Intercept;
}

export interface ServedNode {
  readonly server: Server;
  /** It serves the node's newest API. Under it, `/v0_9` serves 0.9. */
  readonly rpcUrl: string;
  readonly feederUrl: string;
  /** Also ends the connections that are open. */
  close(): Promise<void>;
}

const FEEDER_PATH = '/feeder_gateway';
const MAX_BODY_BYTES = 10 * 1024 * 1024;

const passThrough: Intercept = async (_call, answer) => answer();

export async function serveNode(node: DemoNode, options: ServeOptions = {}): Promise<ServedNode> {
  const server = createServer((request, response) => respond(node, options, { request, response }));
  // Closing an idle connection could race with the client's next call on it.
  server.keepAliveTimeout = 0;
  await once(server.listen(0, '127.0.0.1'), 'listening');

  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return {
    server,
    rpcUrl: `${origin}/rpc`,
    feederUrl: `${origin}${FEEDER_PATH}`,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}

/** Answers one HTTP request: JSON-RPC for a POST, and the feeder gateway for the rest. */
export function respond(node: DemoNode, options: ServeOptions, http: Exchange): void {
  const { intercept = passThrough, interceptFeeder = passThrough } = options;
  const { request, response } = http;
  const served = request.method === 'POST' ? serveRpc(node, intercept, http) : serveFeeder(node, interceptFeeder, http);
  served.catch((error) => {
    if (response.headersSent) response.destroy();
    else send(response, 500, envelope(null, { error: { ...ERRORS.internal, data: messageOf(error) } }));
  });
}

async function serveRpc(node: DemoNode, intercept: Intercept, http: Exchange): Promise<void> {
  const text = await readBody(http.request);
  if (text === undefined) return send(http.response, 413, `The body is over ${MAX_BODY_BYTES} bytes.`);
  let body: unknown;
  try {
    body = JSON.parse(text);
  } catch {
    return send(http.response, 200, envelope(null, { error: ERRORS.parse }));
  }

  const version = versionAt(node, http.request);
  // Null stands for a notification, which gets no reply.
  const serveCall = async (call: unknown): Promise<object | null | undefined> => {
    if (!isObject(call) || typeof call.method !== 'string') return envelope(null, { error: ERRORS.invalidRequest });
    const { id, method, params } = call;
    const reply = await intercept({ method, params }, () => node.answer(method, params, version), http);
    return reply && (id === undefined ? null : envelope(id, reply));
  };
  const batch = Array.isArray(body) && body.length > 0 ? body : undefined;
  const replies = (await Promise.all((batch ?? [body]).map(serveCall))).filter((reply) => reply !== null);
  if (replies.length === 0) http.response.end();
  else if (!replies.includes(undefined)) send(http.response, 200, batch ? replies : replies[0]);
}

export function versionAt(node: DemoNode, { url = '' }: IncomingMessage): string {
  return /\/v0_9\b/.test(url) && !isBefore(node.specVersion, '0.9') ? '0.9.0' : node.specVersion;
}

async function serveFeeder(node: DemoNode, intercept: Intercept, http: Exchange): Promise<void> {
  const { pathname, searchParams } = new URL(http.request.url ?? '/', 'http://127.0.0.1');
  const method = ['get_signature', 'get_public_key'].find((name) => pathname === `${FEEDER_PATH}/${name}`);
  if (!method) return send(http.response, 404, 'Not found.');

  const answer = (): Reply =>
    method === 'get_signature'
      ? signatureReply(node.chain, searchParams.get('blockNumber') ?? 'latest')
      : { result: toHex(node.chain.publicKey) };
  const reply = await intercept({ method, params: Object.fromEntries(searchParams) }, answer, http);
  if (!reply) return;
  if ('result' in reply) return send(http.response, 200, reply.result);
  const code = reply.error.code === ERRORS.blockNotFound.code ? 'BLOCK_NOT_FOUND' : 'MALFORMED_REQUEST';
  send(http.response, 400, { code: `StarknetErrorCode.${code}`, message: reply.error.message });
}

function signatureReply(chain: Chain, blockNumber: string): Reply {
  if (!/^(latest|\d+)$/.test(blockNumber)) return { error: ERRORS.invalidParams };
  const block = blockNumber === 'latest' ? chain.head : chain.block(Number(blockNumber));
  if (!block) return { error: ERRORS.blockNotFound };
  const { r, s } = chain.signature(block);
  return { result: { block_hash: toHex(block.hash), signature: [toHex(r), toHex(s)] } };
}

/**
 * Undefined when it is too large. It is still read to its end, so that the client gets to see the refusal. The readers
 * of `node:stream/consumers` take no limit.
 */
async function readBody(request: IncomingMessage): Promise<string | undefined> {
  const parts: Buffer[] = [];
  let size = 0;
  for await (const part of request as AsyncIterable<Buffer>) {
    size += part.length;
    if (size <= MAX_BODY_BYTES) parts.push(part);
  }
  return size <= MAX_BODY_BYTES ? Buffer.concat(parts).toString() : undefined;
}

function envelope(id: unknown, reply: Reply): object {
  return { jsonrpc: '2.0', id, ...reply };
}

function send(response: ServerResponse, status: number, body: unknown): void {
  const text = JSON.stringify(body);
  response.writeHead(status, { 'content-type': 'application/json', 'content-length': Buffer.byteLength(text) });
  response.end(text);
}
