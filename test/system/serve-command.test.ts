import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { flagOf, variableOf } from '../../src/config/flags.js';
import { toHex } from '../../src/core/felt.js';
import { eventually, hold, metric, READ, read, silence, TEN } from '../operate/support.js';
import { CORE_CONTRACT, startEthereum } from '../support/ethereum.js';
import { startGateway } from '../support/gateway.js';
import { startNode } from '../support/node.js';
import { FROM_SOURCE, launch, scratchFolder, serve } from '../support/process.js';
import { smallChain, TOKEN } from '../support/world.js';

const asFlags = (options: object) =>
  Object.entries(options).flatMap(([name, value]) => [value].flat().flatMap((one) => [flagOf(name), String(one)]));
const asVariables = (options: object) =>
  Object.fromEntries(Object.entries(options).map(([name, value]) => [variableOf(name as never), String(value)]));

test.each([
  ['flags', (options) => serve(FROM_SOURCE, asFlags(options))],
  ['variables', (options) => serve(FROM_SOURCE, [], asVariables(options))],
  ['options of createGateway', startGateway],
])('the settings of the public interface work as %s', async (_, start) => {
  const chain = smallChain();
  const [first, second, ethereum] = [await startNode(chain), await startNode(chain), await startEthereum()];
  ethereum.settle(chain.head);
  const keys = new Set();
  first.intercept = async (_call, answer, { request }) => {
    keys.add(request.headers['x-key']);
    return answer();
  };
  const store = join(scratchFolder(), 'history');
  const gateway = await start({
    rpc: [first.url, second.url],
    rpcHeader: ['X-Key: a, b'],
    port: 0,
    host: 'localhost',
    timeout: 50_000,
    maxHeadAge: 0,
    cacheMb: 0,
    network: 'sepolia',
    checkpoint: [toHex(chain.head.hash)],
    quorum: 2,
    feeder: first.feederUrl,
    sequencerKey: toHex(chain.publicKey),
    l1Rpc: ethereum.url,
    l1Core: CORE_CONTRACT,
    maxBlockAge: 5000,
    follow: [toHex(TOKEN)],
    retain: 2,
    store,
  });
  expect(gateway.url).toMatch(/^http:\/\/localhost:\d+\/graphql$/);
  expect(await gateway.data(READ)).toEqual(TEN);
  const { block } = await gateway.data('{ block { trust { anchors } } }');
  expect(block.trust.anchors.toSorted()).toEqual(['CHECKPOINT', 'L1', 'QUORUM', 'SEQUENCER']);
  expect([[...keys], await metric(gateway, 'cache_nodes')]).toEqual([['a, b'], 0]);

  await eventually(async () => expect((await gateway.get('/ready')).status).toBe(200));
  expect(readdirSync(store)).not.toEqual([]);
  for (let value = 1n; value <= 40n; value++) chain.mine({ storage: [[TOKEN, 2n, value]] });
  expect(await gateway.data('{ block { number } }')).toEqual({ block: { number: 40 } });
  await eventually(async () => {
    const [contract] = (await (await gateway.get('/ready')).json()).follow.contracts;
    expect([contract.firstBlock > 30, contract.lastBlock]).toEqual([true, 40]);
  });
});

test('--timeout and --max-block-age take effect', async () => {
  const chain = smallChain();
  const node = await startNode(chain);
  const gateway = await serve(FROM_SOURCE, ['--rpc', node.url, '--timeout', '3000'], {
    PROOFGATE_MAX_BLOCK_AGE: '0.001',
  });
  await eventually(async () => expect((await gateway.failure(READ)).message).toContain('--max-block-age'));
  node.intercept = silence;
  expect((await gateway.failure(read('{ number: 0 }'))).message).toContain('3000 ms');
});

test.each(['SIGTERM', 'SIGINT'] as const)('%s lets a query finish, then exits with 0', async (signal) => {
  const node = await startNode(smallChain());
  const gateway = await serve(FROM_SOURCE, ['--rpc', node.url, '--timeout', '600000']);
  const held = hold(node);
  const answer = gateway.data(READ);
  await eventually(() => expect(held.count).toBeGreaterThan(0));
  gateway.child.kill(signal);
  await eventually(() => expect(gateway.output.stdout).toContain(`"signal":"${signal}"`));
  gateway.child.kill(signal);
  held.release();
  expect(await answer).toEqual(TEN);

  const { code, stdout, stderr } = await gateway.ended;
  expect([code, stderr]).toEqual([0, '']);
  for (const line of stdout.trim().split('\n')) expect(JSON.parse(line)).toMatchObject({ msg: expect.any(String) });
});

test('close leaves nothing that keeps a process alive', async () => {
  const program = `
    import { createGateway } from './src/gateway.js';
    const gateway = await createGateway({ port: 0, follow: ['0x1001'], store: process.env.STORE, logLevel: 'silent' });
    await gateway.listen();
    const ask = (query, accept) => gateway.fetch('/graphql?query=' + query, { headers: { accept } });
    await (await ask('subscription{newBlock{number}}', 'text/event-stream')).body.getReader().read();
    const { data } = await (await ask('{contract(address:4097){deployed}}', 'application/json')).json();
    await gateway.fetch('/ready');
    await gateway.close();
    console.log(JSON.stringify(data));`;
  const { ended } = launch(['--import', 'tsx', '--input-type=module', '-e', program], [], { STORE: scratchFolder() });
  expect(await ended).toEqual({ code: 0, stdout: '{"contract":{"deployed":true}}\n', stderr: '' });
});

test.each(['', 'http/json'])('the OTEL variables export spans, with the protocol "%s"', async (protocol) => {
  let received = '';
  const collector = createServer(async (request, response) => {
    received += `${request.url} ${request.headers['content-type']} ${await text(request)}`;
    response.end();
  });
  await once(collector.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void collector.close());
  const gateway = await serve(FROM_SOURCE, ['--rpc', (await startNode(smallChain())).url], {
    OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${(collector.address() as AddressInfo).port}`,
    OTEL_EXPORTER_OTLP_PROTOCOL: protocol,
    OTEL_SERVICE_NAME: 'my-gateway',
    PROOFGATE_TIMOUT: '1',
  });
  await gateway.data(`query Ten ${READ}`);
  gateway.child.kill();
  expect(await gateway.ended).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('PROOFGATE_TIMOUT is not a setting'),
  });
  const type = protocol ? 'application/json' : 'application/x-protobuf';
  for (const part of [`/v1/traces ${type}`, 'my-gateway', 'query Ten', 'starknet_getStorageProof'])
    expect(received).toContain(part);
});
