import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { hash } from 'starknet';
import { expect, test } from 'vitest';
import { connect } from '../live/support.js';
import { rawPost, rawSocket } from '../operate/raw.js';
import { eventually, metric, READ, respond, TEN, times } from '../operate/support.js';
import { PROOF, startNode } from '../support/node.js';
import { FROM_SOURCE, serve } from '../support/process.js';
import { smallChain, TOKEN } from '../support/world.js';

const MB = 2 ** 20;
/** Twice --max-answer-mb and 16 times --max-body-kb. */
const BACKLOG = 96 * MB;
const TOO_LARGE = { code: 'LIMIT_EXCEEDED', message: expect.stringContaining('--max-answer-mb') };

const abi = [{ name: 'a'.repeat(100_000) }];
const sierra = {
  sierra_program: ['0x1', '0x7', '0x0', '0x2', '0xc', '0x0'],
  contract_class_version: '0.1.0',
  entry_points_by_type: { EXTERNAL: [], L1_HANDLER: [], CONSTRUCTOR: [] },
};
const classHash = BigInt(hash.computeSierraContractClassHash({ ...sierra, abi } as never));

const abis = (count: number) => `class(hash: "${classHash}") { definition { ${times(count, (at) => `a${at}: abi`)} } }`;
const slots = (alias: string, count = 48) =>
  `{ contract(address: ${TOKEN}) { slots(keys: [${times(9999, String)}]) { ${times(count, (at) => `${alias}${at}: value`)} } } }`;

/** A gateway with a 256 MB heap. */
async function setUp() {
  const chain = smallChain();
  chain.addClass(classHash, { ...sierra, abi: JSON.stringify(abi).replace(':', ': ') });
  chain.mine({ declare: [[classHash, 1n]] });
  const node = await startNode(chain);
  const gateway = await serve(['--max-old-space-size=256', ...FROM_SOURCE], ['--rpc', node.url, '--timeout', '200000']);
  return { node, gateway };
}

/** Sends the request on each of `count` connections, and reads only the status of each response. */
function unread(gateway, count: number, request: string) {
  return Promise.all(
    times(count, async () => {
      const socket = await rawSocket(gateway);
      socket.write(request);
      await once(socket, 'readable');
      return String(socket.read(12)).slice(9);
    }),
  );
}

test('a small query for a huge answer is refused', async () => {
  const { gateway } = await setUp();
  expect(await gateway.failure(`{ ${abis(5000)} }`)).toEqual(TOO_LARGE);
  expect(await gateway.failure(slots('a'.repeat(250)))).toEqual(TOO_LARGE);
  const overSocket = await (await connect(gateway.url)).start({ query: `{ ${abis(5000)} }` }).next();
  expect(overSocket.errors[0].extensions.code).toBe('LIMIT_EXCEEDED');
  expect(Object.keys((await gateway.data(`{ ${abis(300)} }`)).class.definition)).toHaveLength(300);
});

test('the widest queries that are admitted are served or shed', async () => {
  const { gateway } = await setUp();
  expect((await gateway.failure(slots('a'))).message).toContain('too many for the heap');
  const statuses = await unread(gateway, 10, rawPost(slots('a', 8)));
  expect(new Set([...statuses, '503'])).toEqual(new Set(['200', '503']));
  expect(await gateway.data(READ)).toEqual(TEN);
});

test('so is such a query when every field fails', async () => {
  const { node, gateway } = await setUp();
  await gateway.data(READ);
  node.intercept = async (call, answer, http) => (call.method === PROOF ? respond(401)(call, answer, http) : answer());
  expect((await gateway.failure(slots('a', 8))).code).toBe('UPSTREAM_UNAVAILABLE');
  expect((await gateway.get('/health')).status).toBe(200);
});

test.each([
  ['answers', rawPost(`{ ${abis(300)} }`)],
  ['events', rawPost(`subscription { newBlock { ${abis(300)} } }`, { accept: 'text/event-stream' })],
])('unread %s are bounded, and give way to a client that reads', async (_, request) => {
  const { gateway } = await setUp();
  expect(await unread(gateway, 60, request)).toContain('200');
  await eventually(async () => expect(await metric(gateway, 'backlog_bytes')).toBeGreaterThan(20 * MB));
  expect(await metric(gateway, 'backlog_bytes')).toBeLessThanOrEqual(BACKLOG);
  expect(await gateway.data(READ)).toEqual(TEN);
  await eventually(() => gateway.data(`{ ${abis(300)} }`));
});

test('half-sent bodies are bounded, and they and unread answers end at the deadline', async () => {
  const { gateway } = await setUp();
  const half = rawPost(' '.repeat(2_000_000)).slice(0, -10);
  for (let count = 0; count < 150; count++) {
    const socket = await rawSocket(gateway);
    await new Promise((resolve) => socket.write(half, resolve));
    expect(await metric(gateway, 'backlog_bytes')).toBeLessThanOrEqual(BACKLOG);
  }
  expect(await gateway.data(READ)).toEqual(TEN);
  await eventually(async () => expect(await unread(gateway, 1, rawPost(`{ ${abis(300)} }`))).toEqual(['200']));

  const small = await rawSocket(gateway);
  small.write(rawPost(READ).slice(0, -10));
  expect(String(await once(small, 'data'))).toMatch(/^HTTP\/1.1 408/);
  await eventually(async () => expect(await metric(gateway, 'backlog_bytes')).toBe(0));
});

test('unread requests for GraphiQL share its files', async () => {
  const { gateway } = await setUp();
  const [, script] = /src="(.*?)"/.exec(await (await fetch(gateway.url, { headers: { accept: 'text/html' } })).text());
  for (const query of ['', script]) {
    const request = `GET /graphql${query} HTTP/1.1\r\nhost: a\r\naccept: text/html\r\n\r\n`;
    expect(new Set(await unread(gateway, 150, request))).toEqual(new Set(['200']));
  }
  expect(await gateway.data(READ)).toEqual(TEN);
  if (process.platform !== 'linux') return;
  const [, peakKb] = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${gateway.child.pid}/status`, 'utf8'));
  expect(Number(peakKb) * 1024).toBeLessThan(600 * MB);
});
