import { unescape as percentDecoded } from 'node:querystring';
import { createGunzip } from 'node:zlib';
import { type Dispatcher, Pool } from 'undici';
import { Semaphore, sleep, withTimeout } from '../core/async.js';
import { isCoded } from '../core/errors.js';
import type { Meter } from '../core/meter.js';
import { isObject } from '../core/wire.js';
import { RpcRefusal, TooLarge, UpstreamFault } from './faults.js';
import { parseJson } from './json.js';

const MAX_RETRY_AFTER_MS = 60_000;

export interface EndpointOptions {
  /** How messages, logs and metrics name it, in place of its URL. */
  readonly name: string;
  readonly url: string;
  readonly headers?: Readonly<Record<string, string>>;
  readonly callTimeoutMs: number;
  readonly maxCalls: number;
  readonly maxReplyBytes: number;
  readonly meter: Meter;
}

/** One HTTP upstream that answers in JSON. Its URL and headers stay in here. */
export class Endpoint {
  readonly name: string;
  readonly #url: URL;
  readonly #headers: Record<string, string>;
  readonly #pool: Pool;
  readonly #calls: Semaphore;
  readonly #options: EndpointOptions;
  #quietUntil = 0;

  constructor(options: EndpointOptions) {
    this.name = options.name;
    this.#options = options;
    this.#url = new URL(options.url);
    this.#pool = new Pool(this.#url.origin);
    this.#calls = new Semaphore(options.maxCalls);
    this.#headers = {
      accept: 'application/json',
      'accept-encoding': 'gzip',
      'content-type': 'application/json',
      'user-agent': 'proofgate',
      ...basicAuthorization(this.#url),
      ...options.headers,
    };
  }

  /** Whether it has asked, by Retry-After, to be left alone for now. */
  get resting(): boolean {
    return performance.now() < this.#quietUntil;
  }

  /** Posts a JSON-RPC request, and gives its result or throws its error. */
  rpc(method: string, body: string, signal: AbortSignal): Promise<unknown> {
    const path = this.#url.pathname + this.#url.search;
    return this.#call(method, { method: 'POST', path, body }, signal, (status, reply) => {
      const error = isObject(reply) && isObject(reply.error) ? reply.error : undefined;
      // Some providers put an HTTP error around the node's own.
      if (typeof error?.code === 'number' && (status === 200 || status === 400 || status === 500)) {
        throw new RpcRefusal(this.name, method, error.code, error.data);
      }
      this.#assertOk(status);
      if (!isObject(reply) || reply.result === undefined) {
        throw new UpstreamFault(
          `${this.name} sent a reply that is not JSON-RPC. Check that its URL is an RPC endpoint.`,
        );
      }
      return reply.result;
    });
  }

  get(resource: string, query: Record<string, string>, signal: AbortSignal): Promise<unknown> {
    const search = new URLSearchParams([...this.#url.searchParams, ...Object.entries(query)]);
    const path = `${this.#url.pathname.replace(/\/$/, '')}/${resource}?${search}`;
    return this.#call(resource, { method: 'GET', path }, signal, (status, reply) => {
      if (isObject(reply) && reply.code === 'StarknetErrorCode.BLOCK_NOT_FOUND') {
        throw new UpstreamFault(`${this.name} does not have this block, or not yet.`);
      }
      this.#assertOk(status);
      if (reply === undefined) throw new UpstreamFault(`${this.name} sent a reply that is not JSON.`);
      return reply;
    });
  }

  close(): Promise<void> {
    return this.#pool.destroy();
  }

  async #call(
    method: string,
    request: Dispatcher.RequestOptions,
    caller: AbortSignal,
    interpret: (status: number, reply: unknown) => unknown,
  ): Promise<unknown> {
    const { callTimeoutMs, meter } = this.#options;
    return this.#calls.run(caller, async () => {
      // Only now, as the node may have asked for a rest while this call waited for its turn.
      while (this.resting) await this.#sitOut(caller);
      const started = performance.now();
      const silent = (): Error => new UpstreamFault(`${this.name} did not answer within ${callTimeoutMs} ms.`);
      let outcome = 'ok';
      try {
        return interpret(
          ...(await withTimeout(callTimeoutMs, silent, caller, (signal) => this.#send(request, signal))),
        );
      } catch (error) {
        outcome = caller.aborted ? 'cancelled' : error instanceof RpcRefusal ? 'refused' : 'failed';
        throw isCoded(error) || caller.aborted ? error : this.#broken(error);
      } finally {
        meter.upstreamCall(this.name, method, outcome, (performance.now() - started) / 1000);
      }
    });
  }

  #sitOut(signal: AbortSignal): Promise<void> {
    const rest = this.#quietUntil - performance.now();
    if (rest <= this.#options.callTimeoutMs) return sleep(rest + 1, signal);
    throw new UpstreamFault(`${this.name} asked us to wait ${Math.ceil(rest / 1000)} s more (Retry-After).`, false);
  }

  async #send(request: Dispatcher.RequestOptions, signal: AbortSignal): Promise<[status: number, reply: unknown]> {
    const { statusCode, headers, body } = await this.#pool.request({ ...request, headers: this.#headers, signal });
    if (statusCode === 429 || statusCode === 503) this.#rest(headers['retry-after']);

    const stream = headers['content-encoding'] === 'gzip' ? body.compose(createGunzip()) : body;
    const parts: Buffer[] = [];
    let size = 0;
    for await (const part of stream) {
      size += part.length;
      if (size > this.#options.maxReplyBytes) {
        throw new TooLarge(`${this.name} sent a reply of over ${this.#options.maxReplyBytes} bytes (--max-reply-mb).`);
      }
      parts.push(part);
    }
    return [statusCode, await parseJson(Buffer.concat(parts, size)).catch(() => undefined)];
  }

  #rest(retryAfter: string | string[] | undefined): void {
    if (typeof retryAfter !== 'string') return;
    const ms = /^\d+(\.\d+)?$/.test(retryAfter) ? Number(retryAfter) * 1000 : Date.parse(retryAfter) - Date.now();
    if (ms > 0) this.#quietUntil = performance.now() + Math.min(ms, MAX_RETRY_AFTER_MS);
  }

  #assertOk(status: number): void {
    if (status === 200) return;
    const answered = `${this.name} answered HTTP ${status}`;
    if (status === 413) throw new TooLarge(`${answered}: the request is too large for it.`);
    if (status === 429) throw new UpstreamFault(`${answered}: its rate limit is reached.`);
    if (status === 401 || status === 403) throw new UpstreamFault(`${answered}. Check its API key.`, false);
    if (status >= 300 && status < 400) {
      throw new UpstreamFault(`${answered}. Redirects are not followed, so give the final URL.`, false);
    }
    throw new UpstreamFault(`${answered}.`);
  }

  #broken(error: unknown): UpstreamFault {
    const code = isObject(error) && typeof error.code === 'string' && /^[A-Z_]+$/.test(error.code) ? error.code : '';
    return new UpstreamFault(`${this.name} could not be reached, or broke off its reply${code && ` (${code})`}.`);
  }
}

function basicAuthorization({ username, password }: URL): Record<string, string> {
  if (!username && !password) return {};
  return { authorization: `Basic ${Buffer.from(percentDecoded(`${username}:${password}`)).toString('base64')}` };
}
