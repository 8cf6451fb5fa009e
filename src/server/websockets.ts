import { type IncomingMessage, type Server, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import { handleProtocols } from 'graphql-ws';
import { type WebSocket, WebSocketServer } from 'ws';
import { Refusal } from '../graphql/errors.js';
import { Caller, UNCOUNTED_BYTES } from './caller.js';
import { allowsOrigin } from './cors.js';
import { pathOf, type Reply, type RouterParts, type Routes, refusalReply } from './router.js';

/** Answers that one client has not read. Past this, it is asking for more without listening. */
const MAX_UNSENT_BYTES = 16 * 2 ** 20;
const PING_MS = 12_000;
/** What a client's ping or pong takes beyond its data. */
const CONTROL_FRAME_BYTES = 6;
const TRY_AGAIN_LATER = 1013;

/** Hands each WebSocket to the route of its path. Gives the open ones. */
export function serveWebSockets(
  server: Server,
  routes: Routes,
  { guards, metrics }: RouterParts,
): ReadonlySet<WebSocket> {
  const { maxBodyKb, corsOrigin } = guards.settings;
  const sockets = new WebSocketServer({ noServer: true, maxPayload: maxBodyKb * 1024, handleProtocols });
  server.on('upgrade', (req: IncomingMessage, socket, head) => {
    const { url = '', headers } = req;
    const route = routes.get(pathOf(url));
    if (!route?.webSocket) return refuse(socket, { status: 404 });
    // Browsers do not apply CORS to WebSockets.
    const { origin, host } = headers;
    if (origin !== undefined && URL.parse(origin)?.host !== host && !allowsOrigin(origin, corsOrigin)) {
      return refuse(socket, { status: 403 });
    }
    const caller = new Caller(guards, url, (name) => headers[name]?.toString(), { req });
    caller.streaming = true;
    try {
      caller.authenticate();
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      metrics.refusal(error.code);
      return refuse(socket, refusalReply(error, caller, route));
    }
    sockets.handleUpgrade(req, socket, head, (client) => {
      // Any client can send a broken frame, and ws then closes the socket by itself.
      client.on('error', () => {});
      dropIfSilent(client);
      countUnsent(client, caller);
      countHalfSent(client, socket, caller);
      route.webSocket?.(client, caller);
    });
  });
  return sockets.clients;
}

function refuse(socket: Duplex, { status = 400, headers = {}, body = '' }: Reply): void {
  const lines = Object.entries({ ...headers, 'content-length': Buffer.byteLength(body), connection: 'close' });
  const head = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${lines.map((line) => `${line.join(': ')}\r\n`).join('')}`;
  socket.on('error', () => {}).end(`${head}\r\n${body}`, () => socket.destroy());
}

function dropIfSilent(client: WebSocket): void {
  let answered = true;
  const pings = setInterval(() => {
    if (answered) client.ping();
    else client.terminate();
    answered = false;
  }, PING_MS);
  client.on('pong', () => {
    answered = true;
  });
  client.once('close', () => clearInterval(pings));
}

function countUnsent(client: WebSocket, caller: Caller): void {
  const closeIfNotReading = (): void => {
    if (client.bufferedAmount > MAX_UNSENT_BYTES) client.close(TRY_AGAIN_LATER, 'OVERLOADED');
  };
  const send = client.send.bind(client);
  client.send = ((data: string, sent?: (error?: Error) => void) => {
    closeIfNotReading();
    let release: (() => void) | undefined;
    send(data, (error) => {
      release?.();
      sent?.(error);
    });
    if (client.bufferedAmount > 0) release = caller.hold(data.length);
  }) as WebSocket['send'];
  // ws answers pings by itself.
  client.on('ping', closeIfNotReading);
}

/** ws keeps the parts of a message until it is whole, and does not tell how much that is. */
function countHalfSent(client: WebSocket, socket: Duplex, caller: Caller): void {
  const releases: (() => void)[] = [];
  let arrived = 0;
  socket.prependListener('data', ({ length }: Buffer) => {
    arrived += length;
    // One read may hold the end of a message and much of the next, or many small ones.
    if (arrived <= 2 * UNCOUNTED_BYTES) return;
    if (caller.hasRoom(length)) releases.push(caller.hold(length));
    else client.terminate();
  });
  for (const control of ['ping', 'pong']) {
    client.on(control, (data: Buffer) => {
      arrived -= data.length + CONTROL_FRAME_BYTES;
    });
  }
  client.on('message', () => {
    arrived = 0;
    for (const release of releases.splice(0)) release();
  });
}
