import { on, once } from 'node:events';
import { expect, onTestFinished } from 'vitest';
import WebSocket from 'ws';
import { toHex } from '../../src/core/felt.js';
import { eventually, KEY } from '../history/support.js';
import { parseAnswer } from '../support/client.js';
import { startGateway } from '../support/gateway.js';
import { HEADER, startNode } from '../support/node.js';
import { smallChain, TOKEN } from '../support/world.js';

export const NEW_BLOCK = 'subscription { newBlock { number } }';

export function slotsChanged(keys = [KEY], after?: bigint, fields = 'reorg block { number } slots { key value }') {
  const resume = after === undefined ? '' : `, afterBlockHash: "${toHex(after)}"`;
  return `subscription { slotsChanged(address: ${TOKEN}, keys: [${keys}]${resume}) { ${fields} } }`;
}

export function event(number: number, values: Record<number, number>, reorg = false) {
  const slots = Object.entries(values).map(([key, value]) => ({
    key: toHex(BigInt(key)),
    value: toHex(BigInt(value)),
  }));
  return { data: { slotsChanged: { reorg, block: { number }, slots } } };
}

export function failure(code: string, message: RegExp) {
  return { errors: [{ message: expect.stringMatching(message), extensions: { code } }] };
}

/** A gateway on a head-only node. */
export async function startLive(options = {}, chain = smallChain()) {
  const node = await startNode(chain, 'juno-new');
  const gateway = await startGateway({ rpc: [node.url], ...options });
  const polls = () =>
    node.calls.filter(({ method, params }) => method === HEADER && params.block_id === 'latest').length;
  return {
    chain,
    node,
    gateway,
    polls,
    /** Waits until the head has been asked for a few more times. */
    polled(times = 4) {
      const target = polls() + times;
      return eventually(() => expect(polls()).toBeGreaterThanOrEqual(target));
    },
    subscriptionsReach: (count: number) =>
      eventually(async () =>
        expect(await (await gateway.get('/metrics')).text()).toMatch(new RegExp(`subscriptions ${count}\n`)),
      ),
  };
}

/** A graphql-ws connection, spoken by hand so that a test can stop reading from it. */
export async function connect(url: string, options = {}) {
  const socket = new WebSocket(url.replace('http', 'ws'), 'graphql-transport-ws', options);
  onTestFinished(() => socket.on('error', () => {}).terminate());
  await once(socket, 'open');
  const send = (message: object) => socket.send(JSON.stringify(message));
  send({ type: 'connection_init' });
  await once(socket, 'message');
  let ids = 0;
  return {
    socket,
    send,
    /** `next` gives undefined once the operation is over. */
    start(payload: object) {
      const id = String(++ids);
      const messages = on(socket, 'message', { close: ['close'] });
      async function* results() {
        for await (const [text] of messages) {
          const message = parseAnswer(String(text));
          if (message.id !== id) continue;
          if (message.type !== 'complete')
            yield message.type === 'next' ? message.payload : { errors: message.payload };
          if (message.type !== 'next') return;
        }
      }
      const stream = results();
      send({ id, type: 'subscribe', payload });
      return { next: async () => (await stream.next()).value, close: () => send({ id, type: 'complete' }) };
    },
  };
}

export const TRANSPORTS = {
  SSE: (gateway, query: string, variables?: object) => gateway.subscribe(query, variables),
  'graphql-ws': async (gateway, query: string, variables?: object) =>
    (await connect(gateway.url)).start({ query, variables }),
};
