import { randomInt } from 'node:crypto';
import type { WebSocket } from 'ws';
import { quietController, withTimeout } from '../core/async.js';
import { cancelled, GatewayError, publicCode } from '../core/errors.js';
import type { JsonObject } from '../core/wire.js';
import { CODE, RpcError } from '../rpc/errors.js';
import type { Forwarded, Method, Session } from '../rpc/method.js';
import { METHODS } from '../rpc/methods.js';
import type { Version } from '../rpc/params.js';
import { type Batch, readBatch, responseBody } from '../rpc/requests.js';
import { follow, type Notice, SUBSCRIPTIONS, type Subscription } from '../rpc/subscriptions.js';
import type { Caller } from './caller.js';
import type { Route } from './router.js';
import { answerBatch, forwardsFor, logFailure, type RpcParts, shownError } from './rpc-answer.js';

const INTERNAL_ERROR = 1011;
const TRY_AGAIN_LATER = 1013;
const PONG_PATIENCE_MS = 500;

/** The session of one message. */
interface SocketSession extends Session {
  readonly connection: Connection;
  /** Resolves once the response is written, as a client must have a subscription's id before its first notice. */
  readonly responded: Promise<void>;
}

function onSocket(params: string, answer: (params: JsonObject, session: SocketSession) => Promise<unknown>): Forwarded {
  return { params, local: true, forward: (_, given, session) => answer(given, session as SocketSession) };
}

const SOCKET_METHODS = new Map<string, Method>([
  ...METHODS,
  ...Object.entries(SUBSCRIPTIONS).map(
    ([name, subscription]) =>
      [
        name,
        onSocket(subscription.params, (params, session) => session.connection.subscribe(subscription, params, session)),
      ] as const,
  ),
  [
    'starknet_unsubscribe',
    onSocket('subscription_id', ({ subscription_id }, { connection }) => connection.unsubscribe(subscription_id)),
  ],
]);

/** Every method, and the subscriptions. */
export function rpcSocket(parts: RpcParts, version: Version): NonNullable<Route['webSocket']> {
  return (socket, caller) => {
    const connection = new Connection(parts, version, socket, caller);
    socket.on('message', (data) => void connection.take(String(data)).catch((error) => connection.fail(error)));
    socket.on('pong', (data) => connection.pongs.get(String(data))?.());
    socket.once('close', () => connection.end());
  };
}

class Connection {
  /** Who waits for a pong, by its data. */
  readonly pongs = new Map<string, () => void>();
  /** What ends each subscription, by its id. */
  readonly #ends = new Map<string, () => void>();
  readonly #gone = quietController();

  constructor(
    private readonly parts: RpcParts,
    private readonly version: Version,
    private readonly socket: WebSocket,
    private readonly caller: Caller,
  ) {}

  async take(text: string): Promise<void> {
    const { parts, version, caller } = this;
    const batch = readBatch(text, version, SOCKET_METHODS);
    let respond = (): void => {};
    const session: SocketSession = {
      ...{ client: parts.client, relay: parts.relay, version, caller: this.#gone, connection: this },
      forwards: forwardsFor(parts.settings, caller),
      responded: new Promise((resolve) => {
        respond = resolve;
      }),
    };
    try {
      caller.charge();
      const { body } = await answerBatch(parts, batch, session, caller);
      if (body !== undefined) this.socket.send(JSON.stringify(body));
    } catch (error) {
      if (!(error instanceof GatewayError)) throw error;
      this.#refuse(batch, error);
    } finally {
      respond();
    }
  }

  async subscribe(subscription: Subscription, params: JsonObject, session: SocketSession): Promise<string> {
    this.#gone.signal.throwIfAborted();
    // A decimal, as some clients read an id as a number.
    const id = String(randomInt(2 ** 47));
    const caller = quietController();
    const blocks = follow(subscription, params, { ...session, caller });
    const end = (): void => {
      release();
      this.#ends.delete(id);
      caller.abort(cancelled());
    };
    const release = this.parts.streams.reserve(end);
    this.#ends.set(id, end);
    try {
      const first = await blocks.next();
      const deliver = async (): Promise<void> => {
        await this.#untilRead(id);
        await this.#tell(id, first.value ?? []);
        for await (const notices of blocks) await this.#tell(id, notices);
      };
      session.responded.then(deliver).catch((error: unknown) => caller.signal.aborted || this.fail(error));
      return id;
    } catch (error) {
      end();
      throw error;
    }
  }

  async unsubscribe(id: unknown): Promise<boolean> {
    const end = typeof id === 'string' || typeof id === 'number' ? this.#ends.get(String(id)) : undefined;
    if (!end) throw new RpcError(CODE.invalidSubscription);
    end();
    return true;
  }

  /** The specification cannot say that one subscription has failed. A closed socket makes clients subscribe again. */
  fail(error: unknown): void {
    logFailure(this.parts.log, error, this.caller, 'subscription');
    const code = publicCode(error);
    this.socket.close(code === 'OVERLOADED' ? TRY_AGAIN_LATER : INTERNAL_ERROR, code ?? 'INTERNAL_SERVER_ERROR');
    this.end();
  }

  end(): void {
    this.#gone.abort(cancelled());
    for (const end of this.#ends.values()) end();
  }

  /** starknet.js 8 drops a notice that arrives in one read with the subscription's id. A pong shows that the id was read. */
  #untilRead(id: string): Promise<void> {
    return new Promise((resolve) => {
      const done = (): void => {
        clearTimeout(timer);
        this.pongs.delete(id);
        resolve();
      };
      const timer = setTimeout(done, PONG_PATIENCE_MS).unref();
      this.pongs.set(id, done);
      this.socket.ping(id);
    });
  }

  /** The next block is asked for only when this one has been written, so nothing queues up for a slow subscriber. */
  async #tell(id: string, notices: readonly Notice[]): Promise<void> {
    const { subscriberTimeout } = this.parts.settings;
    const tooSlow = (): Error => new GatewayError('OVERLOADED', 'The subscriber is too slow (--subscriber-timeout).');
    for (const { method, result } of notices) {
      if (!this.#ends.has(id)) return;
      const written = this.#send({ jsonrpc: '2.0', method, params: { subscription_id: id, result } });
      if (this.socket.bufferedAmount > 0)
        await withTimeout(subscriberTimeout, tooSlow, this.#gone.signal, () => written);
    }
  }

  #refuse(batch: Batch, error: GatewayError): void {
    this.parts.metrics.refusal(error.code);
    const outcomes = batch.requests.map(() => ({ error }));
    const body = responseBody(batch, outcomes, (cause) => shownError(cause, this.caller));
    if (body !== undefined) this.socket.send(JSON.stringify(body));
  }

  /** Throws at once if the message is too large. A failed write means that the socket is closing. */
  #send(message: unknown): Promise<void> {
    this.caller.admitAnswer(message);
    return new Promise((resolve) => this.socket.send(JSON.stringify(message), () => resolve()));
  }
}
