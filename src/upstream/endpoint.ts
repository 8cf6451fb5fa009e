import { Semaphore, sleep, withTimeout } from '../core/async.js';
import { isCoded } from '../core/errors.js';
import type { Meter } from '../core/meter.js';
import { callObserver } from '../core/observe.js';
import { nextTurn } from '../core/pace.js';
import { isObject } from '../core/wire.js';
import { RateLimited, RPC, RpcRefusal, TooLarge, UpstreamFault } from './faults.js';
import { type Fetch, type FetchInit, type ReplyParser, readBody, withoutCredentials } from './http.js';
import { parseJson } from './json.js';
import { Throttle } from './throttle.js';

/** Retries end a little before the deadline, so that the caller learns of the rate limit and not of a time-out. */
const SHARE_OF_TIMEOUT_FOR_BACK_OFF = 0.85;

export interface EndpointOptions {
  /** How messages, logs and metrics name it, in place of its URL. */
  readonly name: string;
  readonly url: string;
  readonly headers?: Readonly<Record<string, string>> | undefined;
  /** The default is the global one. */
  readonly fetch?: Fetch | undefined;
  /** For the results of `starknet_getStorageProof` that `rpc` gives. */
  readonly proofParser?: (() => ReplyParser) | undefined;
  /** The deadline of an operation, retries included. */
  readonly timeoutMs: number;
  readonly callTimeoutMs: number;
  readonly maxCalls: number;
  readonly maxReplyBytes: number;
  readonly meter: Meter;
}

/** A JSON-RPC answer in the node's own words, which may repeat an API key. */
export type RpcReply =
  | { readonly result: unknown }
  | { readonly error: { readonly code: number; readonly message?: unknown; readonly data?: unknown } };

const AS_JSON: ReplyParser = { parse: (bytes, signal) => parseJson(bytes, undefined, signal) };

/** One HTTP upstream that answers in JSON. It sends each request once, and no message shows its URL or headers. */
export class Endpoint {
  readonly name: string;
  readonly callTimeoutMs: number;
  readonly #url: URL;
  readonly #headers: Record<string, string>;
  readonly #calls: Semaphore;
  readonly #throttle = new Throttle();
  readonly #options: EndpointOptions;

  constructor(options: EndpointOptions) {
    const { url, headers } = withoutCredentials(options.url);
    const given = Object.entries(options.headers ?? {}).map(([name, value]) => [name.toLowerCase(), value]);
    this.name = options.name;
    this.callTimeoutMs = options.callTimeoutMs;
    this.#options = options;
    this.#url = url;
    this.#headers = { ...headers, ...Object.fromEntries(given) };
    this.#calls = new Semaphore(options.maxCalls);
  }

  /** Whether a call would have to wait for the upstream's rate limit. */
  get throttled(): boolean {
    return this.#throttle.waitMs > 0;
  }

  /** For a connection of another kind to the same upstream. Both may hold secrets. */
  address(): { url: URL; headers: Record<string, string> } {
    return { url: new URL(this.#url), headers: this.#headers };
  }

  /** Gives the result of a JSON-RPC call, or throws its error. */
  async rpc(method: string, params: object, signal: AbortSignal, url = this.#url): Promise<unknown> {
    const parser = method === 'starknet_getStorageProof' ? this.#options.proofParser?.() : undefined;
    const reply = await this.send(method, params, signal, url, parser);
    if ('result' in reply) return reply.result;
    throw new RpcRefusal(this.name, method, reply.error.code, reply.error.data);
  }

  /** Gives the node's result or its error. `url` may name another path of the same node. */
  send(method: string, params: object, signal: AbortSignal, url = this.#url, parser = AS_JSON): Promise<RpcReply> {
    const body = JSON.stringify({ jsonrpc: '2.0', id: 1, method, params });
    // Any further header would need a place in the node's CORS rules.
    const headers = { 'content-type': 'application/json', ...this.#headers };
    return this.#call(method, url, { method: 'POST', headers, body, parser }, signal, (status, reply): RpcReply => {
      const error = isObject(reply) && isObject(reply.error) ? reply.error : undefined;
      // Some providers put an HTTP error around the node's own.
      if (typeof error?.code === 'number' && (status === 200 || status === 400 || status === 500)) {
        if (error.code === RPC.rateLimited) throw this.#rateLimited(`JSON-RPC error ${error.code}`);
        return { error: { ...error, code: error.code } };
      }
      this.#assertOk(status);
      if (isObject(reply) && reply.result !== undefined) return { result: reply.result };
      throw new UpstreamFault(`${this.name} sent a reply that is not JSON-RPC. Check that its URL is an RPC endpoint.`);
    });
  }

  /** Reads from a feeder gateway, within its rate. An urgent read does not wait behind the others. */
  async get(resource: string, query: Record<string, string>, signal: AbortSignal, isUrgent = true): Promise<unknown> {
    if (!('x-throttling-bypass' in this.#headers)) {
      const waitMs = (): number => this.#throttle.feederWaitMs(isUrgent);
      while (waitMs() > 0) await this.#wait(waitMs(), signal);
      this.#throttle.countFeederRead();
    }
    const url = new URL(this.#url);
    url.pathname = `${url.pathname.replace(/\/$/, '')}/${resource}`;
    for (const [name, value] of Object.entries(query)) url.searchParams.append(name, value);
    return this.#call(
      resource,
      url,
      { method: 'GET', headers: this.#headers, parser: AS_JSON },
      signal,
      (status, reply) => {
        if (isObject(reply) && reply.code === 'StarknetErrorCode.BLOCK_NOT_FOUND') {
          throw new UpstreamFault(`${this.name} does not have this block, or not yet.`);
        }
        this.#assertOk(status);
        if (reply === undefined) throw new UpstreamFault(`${this.name} sent a reply that is not JSON.`);
        return reply;
      },
    );
  }

  #call<T>(
    method: string,
    url: URL,
    { parser, ...request }: Omit<FetchInit, 'redirect' | 'signal'> & { parser: ReplyParser },
    caller: AbortSignal,
    interpret: (status: number, reply: unknown) => T,
  ): Promise<T> {
    return this.#calls.run(caller, async () => {
      // Only now, as the upstream may have asked for a pause while this call was queued.
      while (this.throttled) await this.#wait(this.#throttle.waitMs, caller);

      // An operation's end takes a moment to reach the calls that it may share.
      if (callObserver(caller)?.({ upstream: this.name, method }) === false) await nextTurn();
      caller.throwIfAborted();
      const started = performance.now();
      const silent = (): Error => new UpstreamFault(`${this.name} did not answer within ${this.callTimeoutMs} ms.`);
      let outcome = 'ok';
      try {
        const [status, reply] = await withTimeout(this.callTimeoutMs, silent, caller, (signal) =>
          this.#fetch(url, { ...request, redirect: 'manual', signal }, parser),
        );
        const answer = interpret(status, reply);
        this.#throttle.succeeded();
        if (request.method === 'POST' && 'error' in (answer as RpcReply)) outcome = 'refused';
        return answer;
      } catch (error) {
        outcome = caller.aborted ? 'cancelled' : 'failed';
        throw isCoded(error) || caller.aborted ? error : this.#broken(error);
      } finally {
        this.#options.meter.upstreamCall(this.name, method, outcome, (performance.now() - started) / 1000);
      }
    });
  }

  #wait(ms: number, signal: AbortSignal): Promise<void> {
    if (ms <= this.callTimeoutMs) return sleep(ms + 1, signal);
    throw new UpstreamFault(`${this.name} asked us to wait ${Math.ceil(ms / 1000)} s more, for its rate limit.`, false);
  }

  async #fetch(url: URL, init: FetchInit, parser: ReplyParser): Promise<[status: number, reply: unknown]> {
    const { fetch = globalThis.fetch, maxReplyBytes } = this.#options;
    const response = await fetch(url.href, init);
    if (response.status === 429 || response.status === 503) this.#throttle.pause(response.headers.get('retry-after'));
    const bytes = await readBody(response, maxReplyBytes, (part) => parser.shorten?.(part, init.signal));
    if (bytes) return [response.status, await parser.parse(bytes, init.signal).catch(() => undefined)];
    throw new TooLarge(`${this.name} sent a reply of over ${maxReplyBytes} bytes (the \`maxReplyMb\` option).`);
  }

  #assertOk(status: number): void {
    if (status === 200) return;
    const answered = `${this.name} answered HTTP ${status}`;
    if (status === 429) throw this.#rateLimited('HTTP 429');
    if (status === 413) throw new TooLarge(`${answered}: the request is too large for it.`);
    if (status === 401 || status === 403) throw new UpstreamFault(`${answered}. Check its API key.`, false);
    if (status === 402) {
      throw new UpstreamFault(
        `${answered}: the plan is used up or unpaid. Check your account with the provider.`,
        false,
      );
    }
    // A browser hides a redirect behind status 0.
    if (status === 0 || (status >= 300 && status < 400)) {
      throw new UpstreamFault(`${answered}. Redirects are not followed, so give the final URL.`, false);
    }
    throw new UpstreamFault(`${answered}.`);
  }

  #rateLimited(sign: string): RateLimited {
    this.#throttle.backOff();
    const patienceMs = this.#options.timeoutMs * SHARE_OF_TIMEOUT_FOR_BACK_OFF - this.#throttle.waitMs;
    return new RateLimited(`${this.name} answered ${sign}: its rate limit is reached.`, patienceMs);
  }

  #broken(error: unknown): UpstreamFault {
    const { code } = isObject(error) ? (isObject(error.cause) ? error.cause : error) : { code: undefined };
    const shown = typeof code === 'string' && /^[A-Z_]+$/.test(code) ? ` (${code})` : '';
    return new UpstreamFault(`${this.name} could not be reached, or broke off its reply${shown}.`);
  }
}
