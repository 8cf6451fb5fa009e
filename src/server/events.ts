// Yoga and graphql-ws would each write an event anew for every subscriber, through a stream of its own. So events are
// sent from here, and those two see only the end of a subscription.
import type { ServerResponse } from 'node:http';
import type { ExecutionResult } from 'graphql';
import { isAsyncIterable, mapAsyncIterator, type Plugin } from 'graphql-yoga';
import type { Logger } from '../core/log.js';
import { nextTurn } from '../core/pace.js';
import type { Caller } from './caller.js';
import { finishEvent, payloadOf } from './results.js';
import type { ServerContext } from './router.js';

/** The next event waits for the promise, if there is one. */
type Send = (json: string) => Promise<void> | undefined;

/** Sends the events while the iterator that it gives is being read. That iterator yields nothing. */
export function sendingEvents(
  results: AsyncIterable<ExecutionResult>,
  caller: Caller,
  log: Logger,
  send: Send,
): AsyncIterableIterator<never> {
  const events = results[Symbol.asyncIterator]();
  const ending: AsyncIterableIterator<never> = {
    async next() {
      for (let step = await events.next(); !step.done; step = await events.next()) {
        const event = finishEvent(step.value, caller, log);
        await send(event.stringify?.() ?? JSON.stringify(payloadOf(event)));
      }
      return { done: true, value: undefined };
    },
    async return() {
      await events.return?.();
      return { done: true, value: undefined };
    },
    [Symbol.asyncIterator]: () => ending,
  };
  return ending;
}

/** Subscriptions over SSE. Yoga still sends the headers, the pings and the end, and all of a `gateway.fetch`. */
export function useEventStreams(log: Logger): Plugin<object, ServerContext> {
  return {
    onResultProcess({ result, serverContext: { caller, res }, setResult }) {
      if (!caller || !isAsyncIterable(result)) return;
      const events = result as AsyncIterable<ExecutionResult>;
      caller.streaming = true;
      if (res && !res.socket) closeWithConnection(res);
      if (res) setResult(sendingEvents(events, caller, log, (json) => writeEvent(res, caller, json)));
      else setResult(mapAsyncIterator(events, (event) => finishEvent(event, caller, log)));
    },
  };
}

/** Node never closes a response that waits behind another on its connection, so its subscription would stay open. */
function closeWithConnection(res: ServerResponse): void {
  const { socket } = res.req;
  const close = (): void => {
    res.destroy();
    res.emit('close');
  };
  if (socket.destroyed) close();
  else socket.setMaxListeners(0).on('close', close);
  res.once('socket', () => socket.off('close', close));
}

function writeEvent(res: ServerResponse, caller: Caller, json: string): Promise<void> | undefined {
  if (res.destroyed) return undefined;
  if (!res.headersSent) return nextTurn().then(() => writeEvent(res, caller, json));
  let release: (() => void) | undefined;
  // Uncorking writes at once, so only what the system does not take has to be counted.
  // Not `res.cork`: from Node 22 on, a corked response reports room however full its socket is.
  res.socket?.cork();
  const hasRoom = res.write(`event: next\ndata: ${json}\n\n`, () => release?.());
  res.socket?.uncork();
  if (res.writableLength === 0) return undefined;
  release = caller.hold(Buffer.byteLength(json));
  return hasRoom ? undefined : new Promise((resolve) => res.once('drain', resolve));
}
