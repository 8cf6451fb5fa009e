import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Settings } from '../config/flags.js';
import { GatewayError } from '../core/errors.js';
import { overloaded, Refusal } from '../graphql/errors.js';
import { ApiKeys } from './api-keys.js';
import { Backlog } from './backlog.js';
import { jsonSize } from './json-size.js';
import { networkOf, RateLimit } from './rate-limit.js';

/** The time that a client has to send a request, or to read an answer. */
export const TRANSFER_MS = 30_000;
/** A connection may hold this much outside the backlog, as its headers do. */
export const UNCOUNTED_BYTES = 64 * 1024;

const MB = 2 ** 20;
const REQUEST_ID = /^[\w.:=-]{1,64}$/;

/** What all callers of one gateway share. */
export interface Guards {
  readonly settings: Settings;
  readonly keys: ApiKeys;
  readonly rate: RateLimit;
  readonly backlog: Backlog;
}

export function createGuards(settings: Settings): Guards {
  const { apiKey, rateLimit = 0, maxAnswerMb, maxBodyKb, subscriberTimeout } = settings;
  const backlog = new Backlog(2 * maxAnswerMb * MB + 16 * maxBodyKb * 1024, Math.max(TRANSFER_MS, subscriberTimeout));
  return { settings, keys: new ApiKeys(apiKey), rate: new RateLimit(rateLimit), backlog };
}

/** How a request arrived. A WebSocket has no `res`, and a call to `gateway.fetch` has neither. */
export interface Connection {
  readonly req?: IncomingMessage | undefined;
  readonly res?: ServerResponse | undefined;
}

/** One HTTP request or one WebSocket, with the limits that every route applies to it. Each method throws a coded error. */
export class Caller {
  /** Names the request in its response, its errors and the log. */
  readonly id: string;
  /** Which --api-key it carries, counting from 1. */
  readonly key: number | undefined;
  /** Set for a WebSocket or a stream of events, whose writes are counted as they are made. */
  streaming = false;

  constructor(
    private readonly guards: Guards,
    url: string,
    readonly header: (name: string) => string | null | undefined,
    readonly connection: Connection,
  ) {
    const given = header('x-request-id');
    this.id = given && REQUEST_ID.test(given) ? given : randomUUID();
    this.key = guards.keys.required ? guards.keys.numberOf(url, header('authorization')) : undefined;
  }

  authenticate(): void {
    if (this.key || !this.guards.keys.required) return;
    const message =
      'This gateway needs one of its API keys. Send `Authorization: Bearer KEY`, or add `?key=KEY` to the URL.';
    throw new Refusal('UNAUTHENTICATED', message, 401, { 'www-authenticate': 'Bearer' });
  }

  /** Counts `operations` toward the rate of the caller's key or, without one, of its address. */
  charge(operations = 1): void {
    const { rateLimit, trustProxy } = this.guards.settings;
    if (!rateLimit) return;
    const { req } = this.connection;
    const client = this.key ? `key ${this.key}` : req && `at ${networkOf(req, trustProxy)}`;
    if (!client || this.guards.rate.take(client, operations)) return;
    throw overloaded(`A client may send ${rateLimit} operations a second (--rate-limit).`, 429);
  }

  /** Whether the body needs no counting. Node holds a client to the length that it states. */
  get hasSmallBody(): boolean {
    const stated = Number(this.connection.req?.headers['content-length']);
    return stated <= Math.min(UNCOUNTED_BYTES, this.guards.settings.maxBodyKb * 1024);
  }

  /** Yoga's limit and raw-body bound each body alone. This also bounds all the bodies that are arriving together. */
  async readBody({ body }: Request): Promise<Buffer<ArrayBuffer>> {
    const maxBytes = this.guards.settings.maxBodyKb * 1024;
    const tooLarge = (headers = {}): Refusal =>
      new Refusal(
        'LIMIT_EXCEEDED',
        `The request body is too large; the limit is ${maxBytes} bytes (--max-body-kb).`,
        413,
        headers,
      );
    if (Number(this.header('content-length')) > maxBytes) throw tooLarge();

    // Leaving a `for await` would destroy the socket before the refusal is sent.
    const reader = body?.getReader();
    const parts: Uint8Array[] = [];
    const releases: (() => void)[] = [];
    let size = 0;
    try {
      for (let part = await reader?.read(); part?.value; part = await reader?.read()) {
        size += part.value.length;
        if (size > maxBytes) throw tooLarge({ connection: 'close' });
        if (size > UNCOUNTED_BYTES) releases.push(this.#reserve(part.value.length, { connection: 'close' }));
        parts.push(part.value);
      }
      return Buffer.concat(parts, size);
    } finally {
      for (const release of releases) release();
    }
  }

  get maxAnswerBytes(): number {
    return this.guards.settings.maxAnswerMb * MB;
  }

  /** Call this before an answer becomes JSON. It gives its size, or refuses one that is too large or has no room now. */
  admitAnswer(answer: unknown, knownSize?: number): number {
    const { maxAnswerMb } = this.guards.settings;
    const size = knownSize ?? jsonSize(answer, this.maxAnswerBytes);
    if (size > this.maxAnswerBytes) {
      throw new GatewayError(
        'LIMIT_EXCEEDED',
        `The answer is too large; the limit is ${maxAnswerMb} MB (--max-answer-mb).`,
      );
    }
    if (size <= UNCOUNTED_BYTES) return size;
    const release = this.#reserve(size);
    if (this.streaming) setImmediate(release);
    else this.connection.res?.once('close', release);
    return size;
  }

  /** Counts bytes that already wait on the connection, until the result is called. */
  hold(bytes: number): () => void {
    const { backlog } = this.guards;
    const socket = this.connection.req?.socket;
    backlog.makeRoom(bytes);
    return socket ? backlog.hold(socket, bytes) : () => {};
  }

  /** Whether `bytes` more fit in the backlog. */
  hasRoom(bytes: number): boolean {
    return !this.connection.req || this.guards.backlog.makeRoom(bytes);
  }

  #reserve(bytes: number, headers = {}): () => void {
    if (this.hasRoom(bytes)) return this.hold(bytes);
    throw overloaded('Too many large requests and answers are on their way. Try again.', 503, headers);
  }
}
