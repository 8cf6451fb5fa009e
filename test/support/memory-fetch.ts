// A `fetch` that reaches the test's own nodes with no socket, and so works under a fake clock too.
import { EventEmitter } from 'node:events';
import { onTestFinished } from 'vitest';
import type { Exchange } from '../../src/demo/server.js';

interface Host {
  handle(http: Exchange): void;
  open: Set<MemoryResponse>;
  closed: boolean;
}

const hosts = new Map<string, Host>();
const realImmediate = setImmediate;

const failure = (code: string) => new TypeError('fetch failed', { cause: Object.assign(new Error(code), { code }) });

/** Lets `handle` answer what `memoryFetch` sends to the origin of `url`, until the test ends. */
export function serveInMemory(url: string, handle: Host['handle']) {
  const { origin } = new URL(url);
  const host: Host = { handle, open: new Set(), closed: false };
  hosts.set(origin, host);
  onTestFinished(() => void (hosts.get(origin) === host && hosts.delete(origin)));
  return {
    close() {
      host.closed = true;
      for (const response of host.open) response.destroy();
    },
  };
}

/** Other servers of the test are reached over loopback. Nothing else is reached at all. */
export async function memoryFetch(input: string | URL | Request, init: RequestInit = {}): Promise<Response> {
  const url = new URL(input instanceof Request ? input.url : input);
  const host = hosts.get(url.origin);
  if (!host) return url.hostname === '127.0.0.1' ? fetch(input, init) : Promise.reject(failure('ENOTFOUND'));
  const given = input instanceof Request ? new Request(input, init) : init;
  const { method = 'GET', signal } = given;
  const body = typeof given.body === 'string' ? given.body : await new Response(given.body).text();

  // As on a socket, the answer comes in a later turn of the event loop, so that a busy client cannot starve timers.
  await (setImmediate === realImmediate ? new Promise((resolve) => realImmediate(resolve)) : undefined);
  signal?.throwIfAborted();
  if (host.closed) throw failure('ECONNREFUSED');

  const response = new MemoryResponse();
  const abort = () => response.destroy(signal.reason);
  signal?.addEventListener('abort', abort);
  host.open.add(response);
  response.once('close', () => {
    host.open.delete(response);
    signal?.removeEventListener('abort', abort);
  });
  const headers = [...new Headers(given.headers)];
  const request = {
    method,
    url: url.pathname + url.search,
    headers: Object.fromEntries(headers),
    rawHeaders: headers.flat(),
    socket: { resetAndDestroy: () => response.destroy(failure('ECONNRESET')) },
    async *[Symbol.asyncIterator]() {
      yield Buffer.from(body);
    },
  };
  host.handle({ request, response } as unknown as Exchange);
  return response.received;
}

/** As much of a Response as its readers use, for a reply sent in one piece. Node's streams cost more than the call. */
function wholeResponse(headers: Record<string, string>, bytes: Buffer) {
  const parts = bytes.length > 0 ? [bytes] : [];
  const reader = { read: async () => ({ done: parts.length === 0, value: parts.pop() }), cancel: async () => {} };
  return {
    status: 200,
    ok: true,
    get headers() {
      return new Headers(headers);
    },
    body: { getReader: () => reader },
    text: async () => bytes.toString(),
    json: async () => JSON.parse(bytes.toString()),
  } as unknown as Response;
}

/** As much of Node's ServerResponse as the simulator and the intercepts of tests use. */
class MemoryResponse extends EventEmitter {
  headersSent = false;
  writableEnded = false;
  #closed = false;
  #resolve: (response: Response) => void;
  #reject: (reason: unknown) => void;
  /** Set from `writeHead` until the caller is answered. */
  #head: { status: number; headers: Record<string, string> } | undefined;
  #body: ReadableStreamDefaultController<Uint8Array> | undefined;

  readonly received = new Promise<Response>((resolve, reject) => {
    this.#resolve = resolve;
    this.#reject = reject;
  });

  writeHead(status: number, headers = {}) {
    this.headersSent = true;
    this.#head = { status, headers };
    queueMicrotask(() => this.#stream());
    return this;
  }

  #stream() {
    if (!this.#head) return;
    const { status, headers } = this.#head;
    this.#head = undefined;
    const sent = new ReadableStream({
      start: (controller) => {
        this.#body = controller;
      },
      cancel: () => this.#close(),
    });
    const body = headers['content-encoding'] === 'gzip' ? sent.pipeThrough(new DecompressionStream('gzip')) : sent;
    this.#resolve(new Response([204, 205, 304].includes(status) ? null : body, { status, headers }));
  }

  write(part: string | Buffer, done?: () => void) {
    if (!this.headersSent) this.writeHead(200);
    this.#stream();
    if (!this.#closed && part.length > 0) this.#body.enqueue(Buffer.from(part));
    if (done) queueMicrotask(done);
    return true;
  }

  end(part: string | Buffer = '') {
    if (this.#head?.status === 200 && !this.#head.headers['content-encoding']) {
      this.#resolve(wholeResponse(this.#head.headers, Buffer.from(part)));
      this.#head = undefined;
    } else {
      this.write(part);
    }
    if (this.#closed) return this;
    this.writableEnded = true;
    this.#body?.close();
    this.#close();
    return this;
  }

  destroy(reason: unknown = failure('UND_ERR_SOCKET')) {
    if (this.#closed) return;
    this.#stream();
    this.#reject(reason);
    this.#body?.error(reason);
    this.#close();
  }

  #close() {
    if (this.#closed) return;
    this.#closed = true;
    this.emit('close');
  }
}
