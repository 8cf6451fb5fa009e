import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import type { Settings } from '../config/flags.js';
import { badSetting } from '../config/values.js';
import { serveWebSockets } from './websocket.js';
import type { Handler } from './yoga.js';

/** Longer than the 60 s of common load balancers, so that it is never we who close a connection as it is reused. */
const KEEP_ALIVE_MS = 65_000;
const REQUEST_ARRIVAL_MS = 30_000;
/** Room for a query and its variables in a GET. */
const MAX_HEADER_BYTES = 64 * 1024;
const SWEEP_MS = 25;

export interface Listener {
  readonly url: string;
  /** Takes no more connections, and ends the open ones once the queries have `finished` and their answers are out, or after `ms`. */
  drain(finished: Promise<void>, ms: number): Promise<void>;
}

export async function listen(handler: Handler, settings: Settings): Promise<Listener> {
  const { host, port } = settings;
  const server = createServer(
    { keepAliveTimeout: KEEP_ALIVE_MS, requestTimeout: REQUEST_ARRIVAL_MS, maxHeaderSize: MAX_HEADER_BYTES },
    handler.yoga.requestListener,
  );
  const sockets = new Set<Socket>();
  server.on('connection', (socket) => sockets.add(socket.once('close', () => sockets.delete(socket))));
  const webSockets = serveWebSockets(server, handler, settings);
  await once(server.listen(port, host), 'listening').catch(({ code }: NodeJS.ErrnoException) => {
    if (code === 'EADDRINUSE') throw badSetting(`Port ${port} is already in use. Choose another with --port.`);
    throw badSetting(`Cannot listen on ${host} port ${port} (${code}). Check --host and --port.`);
  });

  return {
    url: `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}/graphql`,
    async drain(finished, ms) {
      let answered = false;
      void finished.then(() => {
        answered = true;
      });
      const sweep = setInterval(() => {
        server.closeIdleConnections();
        // Browsers and balancers open connections ahead of need, which Node does not count as idle.
        for (const socket of sockets) if (socket.bytesRead === 0) socket.destroy();
        if (answered) webSockets.close();
      }, SWEEP_MS);
      let giveUp: NodeJS.Timeout | undefined;
      await new Promise<unknown>((resolve) => {
        server.close(resolve);
        giveUp = setTimeout(resolve, ms);
      });
      clearInterval(sweep);
      clearTimeout(giveUp);
      server.closeAllConnections();
      webSockets.terminate();
    },
  };
}
