import { once } from 'node:events';
import { createServer, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import { badSetting } from '../client/values.js';
import type { Settings } from '../config/flags.js';
import { TRANSFER_MS } from './caller.js';
import type { Metrics } from './metrics.js';
import { checkStillListening, WebSocketOnlyUpgrades } from './node-http.js';
import { pathOf } from './router.js';
import { serveWebSockets } from './websockets.js';
import type { Handler } from './yoga.js';

const SERVER_OPTIONS = {
  // Longer than the 60 s of common load balancers, so that it is never we who close a connection as it is reused.
  keepAliveTimeout: 65_000,
  requestTimeout: TRANSFER_MS,
  connectionsCheckingInterval: 1000,
  // Room for a query and its variables in a GET.
  maxHeaderSize: 64 * 1024,
  IncomingMessage: WebSocketOnlyUpgrades,
};
const SWEEP_MS = 25;
const GOING_AWAY = 1001;

export interface Listener {
  readonly url: string;
  readonly metricsUrl: string;
  /** Takes no more connections, and ends the open ones once the queries have `finished` and their answers are out, or after `ms`. */
  drain(finished: Promise<void>, ms: number): Promise<void>;
}

export async function listen(handler: Handler, { host, port, metricsPort }: Settings): Promise<Listener> {
  /** Each connection, with its latest response. */
  const sockets = new Map<Socket, ServerResponse | undefined>();
  const server = createServer(SERVER_OPTIONS, (req, res) => {
    sockets.set(req.socket, res);
    res.once('close', () => sockets.get(req.socket) === res && sockets.set(req.socket, undefined));
    handler.requestListener(req, res);
  });
  Object.assign(server, { httpAllowHalfOpen: true });
  server.on('connection', (socket) => {
    sockets.set(socket, undefined);
    socket.once('close', () => sockets.delete(socket));
    socket.once('end', () => {
      const response = sockets.get(socket);
      if (response?.socket) checkStillListening(socket, response);
    });
  });
  const webSockets = serveWebSockets(server, handler.routes, handler);
  const metricsServer = metricsPort === undefined ? undefined : createMetricsServer(handler.metrics);

  const origin = await bind(server, host, port, '--port');
  const metricsOrigin = await (metricsServer &&
    bind(metricsServer, host, metricsPort ?? 0, '--metrics-port').catch((error) => {
      server.close();
      throw error;
    }));

  return {
    url: `${origin}/graphql`,
    metricsUrl: `${metricsOrigin ?? origin}/metrics`,
    async drain(finished, ms) {
      let answered = false;
      void finished.then(() => {
        answered = true;
      });
      const sweep = setInterval(() => {
        server.closeIdleConnections();
        // Browsers and balancers open connections ahead of need, which Node does not count as idle.
        for (const socket of sockets.keys()) if (socket.bytesRead === 0) socket.destroy();
        if (answered) for (const client of webSockets) client.close(GOING_AWAY, 'Going away');
      }, SWEEP_MS);
      await once(server.close(), 'close', { signal: AbortSignal.timeout(ms) }).catch(() => {});
      clearInterval(sweep);
      for (const socket of sockets.keys()) socket.destroy();
      metricsServer?.close().closeAllConnections();
    },
  };
}

function createMetricsServer(metrics: Metrics): Server {
  return createServer(async ({ url = '' }, res) => {
    if (pathOf(url) !== '/metrics') return res.writeHead(404).end();
    const { headers, body } = await metrics.page();
    return res.writeHead(200, headers).end(body);
  });
}

/** Gives the origin that the server is at. */
async function bind(server: Server, host: string, port: number, flag: string): Promise<string> {
  await once(server.listen(port, host), 'listening').catch(({ code }: NodeJS.ErrnoException) => {
    if (code === 'EADDRINUSE') throw badSetting(`Port ${port} is already in use. Choose another with ${flag}.`);
    throw badSetting(`Cannot listen on ${host} port ${port} (${code}). Check --host and ${flag}.`);
  });
  return `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`;
}
