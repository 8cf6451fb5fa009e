import { expect, test, vi } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { ClassTable } from '../../src/store/class-table.js';
import { A, GET_CLASS, startProbe } from '../calls/support.js';
import { startGateway } from '../support/gateway.js';
import { startClient } from '../support/library.js';
import { scratchFolder } from '../support/process.js';
import { classOf, REBASING_TOKEN } from '../support/programs.js';
import { spyOn } from '../support/spy.js';
import { TOKEN } from '../support/world.js';

const quickly = { interval: 2, timeout: 20_000 };

test('a second client takes a class from the cache, and downloads nothing', async () => {
  const classCache = new Map();
  const { node, call, classHash } = await startProbe('plain', { classCache });
  await call('read', 1);
  await vi.waitFor(() => expect([...classCache.keys()]).toEqual([toHex(classHash)]), quickly);
  const second = await startClient({ rpc: node.url, classCache });
  expect([await second.read((state) => state.call(A, 'read', [1])), node.count(GET_CLASS)]).toEqual([[2n], 1]);
});

test.each([
  ['another class', () => JSON.stringify(classOf(REBASING_TOKEN).sierra)],
  ['text that is no JSON', () => '{'],
  ['a failure', () => Promise.reject(new Error('The disk is gone.'))],
])('a cache that gives %s is passed over, and written again', async (_, get) => {
  const set = vi.fn(() => Promise.reject(new Error('The disk is full.')));
  const { node, call } = await startProbe('plain', { classCache: { get, set } });
  expect([await call('read', 1), node.count(GET_CLASS)]).toEqual([[2n], 1]);
  await vi.waitFor(() => expect(set).toHaveBeenCalledOnce(), quickly);
});

test('a cache without the two methods is refused', async () => {
  await expect(startClient({ rpc: 'http://127.0.0.1:1', classCache: {} })).rejects.toThrow(/`classCache` option/);
});

test('a gateway with a store keeps its classes across a restart', async () => {
  const { node } = await startProbe();
  const options = { rpc: [node.url], follow: [TOKEN], store: scratchFolder() };
  const query = `{ contract(address: ${A}) { class { definition { abi } } } }`;
  const written = spyOn(ClassTable.prototype, 'set');

  const first = await startGateway(options);
  await vi.waitFor(async () => expect((await first.get('/ready')).status).toBe(200), quickly);
  const answer = await first.data(query);
  await vi.waitFor(() => expect(written).toHaveResolved(), quickly);
  await first.close();
  const second = await startGateway(options);
  expect([await second.data(query), node.count(GET_CLASS)]).toEqual([answer, 1]);
});
