import { describe, expect, test } from 'vitest';
import { createLogger } from '../../src/server/logger.js';
import { anchoredGateway, chainOf, readAt, served } from '../anchor/support.js';
import { startGateway } from '../support/gateway.js';
import { PROOF, STATE_UPDATE, startNode } from '../support/node.js';
import { scratchFolder } from '../support/process.js';
import { smallChain, TOKEN } from '../support/world.js';
import { fastClock } from '../upstream/support.js';
import { eventually, hold, metric, READ, reset, silence, spoil, startPair } from './support.js';

const statusOf = async (gateway, path: string) => (await gateway.get(path)).status;

describe('metrics', () => {
  test('count latency, calls, batch sizes and cache hits', async () => {
    const { gateway } = await startPair({ cacheMb: 1, maxHeadAge: 60_000 });
    await gateway.data(READ);
    await gateway.data(READ);
    const expected = {
      operation_duration_seconds_count: 2,
      [`upstream_calls_total{upstream="The node",method="${PROOF}",outcome="ok"}`]: 1,
      'upstream_calls_total{upstream="The node",method="starknet_chainId",outcome="ok"}': 1,
      'upstream_duration_seconds_count{upstream="The node"}': 3,
      proof_batch_keys_sum: 2,
      cache_misses_total: 1,
      cache_hits_total: 1,
      operations_in_flight: 0,
      subscriptions: 0,
    };
    for (const [series, value] of Object.entries(expected)) expect(await metric(gateway, series), series).toBe(value);
    expect(await metric(gateway, 'cache_nodes')).toBeGreaterThan(0);
    expect((await gateway.get('/metrics')).headers.get('content-type')).toMatch(/^text\/plain; version=0.0.4/);
  });

  test('count failed proofs, failed operations and refusals', async () => {
    const { node, gateway } = await startPair({ maxBodyKb: 1, maxTokens: 40, maxKeys: 1 });
    node.lie(PROOF, spoil);
    const { reason } = await gateway.failure(READ);
    expect(await metric(gateway, `proof_failures_total{reason="${reason}"}`)).toBe(node.count(PROOF));
    expect(await metric(gateway, 'operation_errors_total{code="PROOF_INVALID"}')).toBe(1);

    for (const query of [' '.repeat(2000), READ + READ, '{ contracts(addresses: [1, 2]) { nonce } }'])
      await gateway.failure(query);
    expect(await metric(gateway, 'refusals_total{code="LIMIT_EXCEEDED"}')).toBe(3);
    expect(await metric(gateway, 'operation_duration_seconds_count')).toBe(1);
  });

  test('give the head and its age once it is known', async () => {
    const chain = smallChain();
    const { timestamp } = chain.mine();
    const gateway = await startGateway({ rpc: (await startNode(chain)).url });
    expect(await metric(gateway, 'head_age_seconds')).toBeUndefined();
    await gateway.data(READ);
    expect(await metric(gateway, 'head_number')).toBe(1);
    const earlier = Date.now() / 1000;
    const scrapedAt = timestamp + (await metric(gateway, 'head_age_seconds'));
    expect([earlier - 0.01 <= scrapedAt, scrapedAt <= Date.now() / 1000 + 0.01]).toEqual([true, true]);
  });

  test("give the follower's lag", async () => {
    const { chain, node, gateway } = await startPair({ follow: TOKEN, store: scratchFolder() });
    await eventually(async () => expect(await statusOf(gateway, '/ready')).toBe(200));
    expect(await metric(gateway, 'follower_lag_blocks')).toBe(0);
    node.intercept = async (call, answer, http) =>
      call.method === STATE_UPDATE ? reset(call, answer, http) : answer();
    for (const value of [1n, 2n, 3n]) chain.mine({ storage: [[TOKEN, 1n, value]] });
    await eventually(async () => expect(await metric(gateway, 'follower_lag_blocks')).toBe(3));
  });
});

describe('/health and /ready', () => {
  test('only /ready follows the upstream', async () => {
    const { node, gateway } = await startPair();
    node.intercept = reset;
    const down = await gateway.get('/ready');
    expect([down.status, await down.json()]).toEqual([
      503,
      { ready: false, upstream: expect.stringMatching(/could not be reached/) },
    ]);
    expect(await statusOf(gateway, '/health')).toBe(200);
    node.intercept = undefined;
    await eventually(async () => expect(await statusOf(gateway, '/ready')).toBe(200));
  });

  test('a fallback makes the gateway ready while the first node is silent, however long the deadline', async () => {
    const chain = smallChain();
    const [first, second] = [await startNode(chain), await startNode(chain)];
    const gateway = await startGateway({ rpc: [first.url, second.url], timeout: 600_000 });
    first.intercept = silence;
    await eventually(async () => expect(await statusOf(gateway, '/ready')).toBe(200));
  });

  test.each([[['CHECKPOINT']], [['L1']], [['CHECKPOINT', 'L1']]])(
    'with only %j, /ready follows the node',
    async (kinds) => {
      const chain = chainOf(3);
      const past = chain.fork();
      past.reorg(2);
      const node = await startNode(chain);
      const { gateway } = await anchoredGateway(node, Object.fromEntries(kinds.map((kind) => [kind, past])));
      fastClock();
      expect(await gateway.data(readAt('{ number: 1 }'))).toEqual(served(1, kinds));
      expect(await statusOf(gateway, '/ready')).toBe(200);
      node.intercept = reset;
      await eventually(async () => expect(await statusOf(gateway, '/ready')).toBe(503));
    },
  );

  test('/ready waits for followed contracts', async () => {
    const node = await startNode(smallChain());
    const held = hold(node);
    const slow = node.intercept;
    node.intercept = async (call, answer, http) => (call.method === PROOF ? slow(call, answer, http) : answer());
    const gateway = await startGateway({ rpc: node.url, follow: TOKEN, store: scratchFolder() });
    await eventually(async () =>
      expect(await (await gateway.get('/ready')).json()).toMatchObject({ ready: false, upstream: 'ok' }),
    );
    held.release();
    await eventually(async () => expect(await statusOf(gateway, '/ready')).toBe(200));
  });
});

describe('logs', () => {
  function linesOf(isTTY: boolean, write) {
    const lines = [];
    write(createLogger('info', { isTTY, write: (line: string) => lines.push(line) } as never));
    return lines;
  }

  test('are JSON lines, from the chosen level up', () => {
    const lines = linesOf(false, (log) => {
      log.debug({}, 'Unseen');
      log.warn({ upstream: 'Node 1' }, 'It failed');
    });
    expect(lines.map((line) => JSON.parse(line))).toEqual([
      { level: 'warn', time: expect.stringMatching(/^\d{4}-.*Z$/), upstream: 'Node 1', msg: 'It failed' },
    ]);
  });

  test('are plain on a terminal', () => {
    const [plain, failure] = linesOf(true, (log) => {
      log.warn({ upstream: 'Node 1', lag: 1, range: { from: 2 } }, 'Node 1 failed');
      log.error({ err: new TypeError('Oops') }, 'A bug');
    });
    expect(plain).toMatch(/^\d\d:\d\d:\d\d WARN {2}Node 1 failed lag=1 range={"from":2}\n$/);
    expect(failure).toMatch(/ERROR A bug\nTypeError: Oops\n +at /);
  });

  test('note each operation at the debug level', async () => {
    const { gateway } = await startPair();
    await gateway.failure('{ block(at: { number: 9 }) { hash } }');
    expect(gateway.logs.at(-1)).toMatchObject({
      level: 'debug',
      fields: { code: 'BLOCK_NOT_FOUND', ms: expect.any(Number) },
    });
  });
});
