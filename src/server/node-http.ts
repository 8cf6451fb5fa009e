// Where Node's HTTP server and Yoga's adapter, left alone, get a request wrong.
import { IncomingMessage, type RequestListener, type ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

const HOST = /^[\w.~:[\]-]*$/;
/** Every response begins with these bytes. */
const STATUS_LINE_START = 'HTTP/1.1 ';
const FIRST_PROBE_MS = 50;

/** Node takes any `Upgrade` header for one that we accept. Java's client offers h2c, and expects to be ignored. */
export class WebSocketOnlyUpgrades extends IncomingMessage {
  declare offersUpgrade: boolean;

  get upgrade(): boolean {
    return this.offersUpgrade && this.headers.upgrade?.toLowerCase() === 'websocket';
  }

  set upgrade(offered: boolean) {
    this.offersUpgrade = offered;
  }
}

/** Yoga joins `Host` and the target into a URL unchecked, so either could choose another route or fail to parse. */
export function withCheckedUrl(listener: RequestListener): RequestListener {
  return (req, res) => {
    const host = String(req.headers[':authority'] ?? req.headers.host ?? '');
    // Clients of a proxy send a whole URL, and servers must accept that too.
    const target = req.url?.replace(/^https?:\/\/[^/]*/i, '');
    if (target?.startsWith('/') && HOST.test(host) && URL.canParse(`http://${host || 'localhost'}/`)) {
      req.url = target;
      listener(req, res);
    } else {
      res.writeHead(400, { 'content-type': 'text/plain' }).end('The Host header or the path is malformed.\n');
    }
  };
}

/**
 * Call this when a client stops sending before it has its answer. It has either left or only closed its own half, and
 * nothing but a write tells which. So the start of the status line goes ahead, a byte at a time: a client that has
 * left resets the connection, which cancels its operation, and one that waits sees an ordinary response.
 */
export function checkStillListening(socket: Socket, response: ServerResponse): void {
  if (response.headersSent) {
    // This is how a subscriber leaves.
    if (response.chunkedEncoding && !response.writableEnded) socket.destroy();
    return;
  }
  const write = socket.write.bind(socket) as (data: string, ...rest: unknown[]) => boolean;
  let sent = 0;
  const probe = (): void => {
    if (!socket.writable) return;
    write(STATUS_LINE_START.charAt(sent++));
    if (sent < STATUS_LINE_START.length) timer = setTimeout(probe, 2 ** (sent + 2)).unref();
  };
  let timer = setTimeout(probe, FIRST_PROBE_MS).unref();
  socket.write = (data: string, ...rest: unknown[]) => {
    clearTimeout(timer);
    socket.write = write;
    return write(data.slice(sent), ...rest);
  };
}
