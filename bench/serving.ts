import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { against, percentile, type Row, sideBySide } from './measure.js';
import type { Page } from './node-process.js';
import { onStage } from './stage.js';

const CONNECTIONS = 16;
const REQUESTS_PER_CONNECTION = 200;
const SMALL_QUERY_EVERY_MS = 2;

const oneSlot = ({ storage: [first] }: Page, index = 0): object => ({
  query: 'query ($address: Felt!, $key: Felt!) { contract(address: $address) { slot(key: $key) { value } } }',
  variables: { address: first?.address, key: first?.keys[index] },
});

/** A client that costs far less than the server, which would otherwise be waiting for it. */
async function connection(url: string): Promise<{ ask(json: object, expected: string): Promise<void>; end(): void }> {
  const socket = connect(Number(new URL(url).port), '127.0.0.1')
    .setNoDelay()
    .setEncoding('latin1');
  await once(socket, 'connect');
  return {
    async ask(json, expected) {
      const body = JSON.stringify(json);
      const head = `POST /graphql HTTP/1.1\r\nhost: x\r\ncontent-type: application/json\r\ncontent-length: ${body.length}`;
      socket.write(`${head}\r\n\r\n${body}`);
      let reply = '';
      while (!reply.endsWith('}')) reply += (await once(socket, 'data'))[0];
      if (!reply.includes(`"value":"${expected}"`)) throw new Error(`Unexpected reply: ${reply}`);
    },
    end: () => socket.destroy(),
  };
}

async function load(url: string, json: object, expected: string): Promise<void> {
  const client = async (): Promise<void> => {
    const { ask, end } = await connection(url);
    for (let sent = 0; sent < REQUESTS_PER_CONNECTION; sent++) await ask(json, expected);
    end();
  };
  await Promise.all(Array.from({ length: CONNECTIONS }, client));
}

export function benchRate(): Promise<Row[]> {
  return onStage(async ({ node, rpc, server }) => {
    const page = await node.mineWallet();
    const [gateway, bare] = [await server().gateway({ rpc }), await server().yardstick(rpc[0] as string)];
    const times = await sideBySide(
      {
        gateway: () => load(gateway, oneSlot(page), page.values[0] as string),
        bare: () => load(bare, { query: '{ value }' }, '0x1'),
      },
      { warmUp: 4, rounds: 11 },
    );
    const rate = (milliseconds: number): number => (CONNECTIONS * REQUESTS_PER_CONNECTION * 1000) / milliseconds;
    const perSecond = (value: number): string => `${Math.round(value).toLocaleString('en-US')}/s`;
    const work = 'Warm one-slot queries, against a bare Yoga constant';
    return [against(work, rate(times.gateway), rate(times.bare), { atLeast: 0.7 }, perSecond)];
  });
}

export function benchFairness(): Promise<Row[]> {
  return onStage(async ({ node, rpc, server, client }) => {
    const rows: Row[] = [];
    const other = client();
    // The last row is the floor of the one before it: its two queries share only the machine.
    for (const [kind, options, delayMs, apart] of [
      ['that asks the node', { maxHeadAge: 0 }, 50, false],
      ['from the cache', {}, 0, false],
      ['from the cache of another gateway', {}, 0, true],
    ] as const) {
      const url = await server().gateway({ rpc, ...options });
      const busyUrl = apart ? await server().gateway({ rpc }) : url;
      const page = await node.mineWallet();
      const { ask, end } = await connection(url);
      await node.setDelay(delayMs);
      const sample = async (until: Promise<unknown>, times: number[]): Promise<void> => {
        let over = false;
        const ended = until.finally(() => {
          over = true;
        });
        while (!over) {
          const start = performance.now();
          await ask(oneSlot(page), page.values[0] as string);
          times.push(performance.now() - start);
          await sleep(SMALL_QUERY_EVERY_MS);
        }
        await ended;
      };

      const [idle, busy]: [number[], number[]] = [[], []];
      for (let round = -2; round < 10; round++) {
        const large = await node.mineContract(10_000);
        await node.prepareProof(large);
        await other.hold(large);
        await sample(sleep(600), []);
        await sample(sleep(1000), round < 0 ? [] : idle);
        await sample(other.read(busyUrl), round < 0 ? [] : busy);
      }
      end();
      const work = `p99 of a small query ${kind}, beside 10,000 new slots against idle`;
      rows.push(against(work, percentile(busy, 0.99), percentile(idle, 0.99), { atMost: 3 }));
    }
    return rows;
  });
}
