import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { pathfinderChain, startPathfinder } from '../support/recorded-chains.js';
import { describeWithVectors } from '../support/vectors.js';

/** Their results come from an executor, which the simulator lacks. */
const NEEDS_EXECUTION = /^(call: |estimateFee: an invoke|simulateTransactions: |traceTransaction: )/;
const NOT_SIMULATED = ['no jsonrpc member', 'another jsonrpc version'];

const sorted = (list) => list.toSorted((a, b) => JSON.stringify(a).localeCompare(JSON.stringify(b)));

/** With no order where the node has none, no prose in errors, and a Cairo 0 program unpacked. */
function comparable(value, key = '', isUnordered = false) {
  if (key === 'program') return JSON.parse(gunzipSync(Buffer.from(value, 'base64')).toString());
  if (key === 'error') return value.code < 0 || value.code === 41 ? { code: value.code } : value;
  if (typeof value !== 'object' || value === null) return value;
  const inner = isUnordered || key === 'state_diff';
  if (!Array.isArray(value)) {
    return Object.fromEntries(
      Object.keys(value)
        .sort()
        .map((name) => [name, comparable(value[name], name, inner)]),
    );
  }
  const items = value.map((item) => comparable(item, '', inner));
  return isUnordered || value[0]?.node_hash ? sorted(items) : items;
}

describeWithVectors('the Pathfinder profile, on the chain of a real Pathfinder', () => {
  test('reaches every recorded root, commitment and hash', async () => {
    const { node, recorded } = await startPathfinder();
    for (const { block, stateUpdate } of [...recorded.blocks, recorded.preConfirmed]) {
      const id = block.block_hash ? { block_number: block.block_number } : 'pre_confirmed';
      const ask = (method) => node.simulated.answer(method, [id]).result;
      expect(ask('starknet_getBlockWithReceipts')).toEqual(block);
      expect(comparable(ask('starknet_getStateUpdate'))).toEqual(comparable(stateUpdate));
    }
  });

  test('answers as recorded wherever no contract has to run', async () => {
    const { node, exchanges } = await startPathfinder();
    const compared = exchanges.filter(({ name }) => !NEEDS_EXECUTION.test(name) && !NOT_SIMULATED.includes(name));
    expect([compared.length, pathfinderChain().exchanges.length]).toEqual([125, 145]);
    for (const { name, path, request, response } of compared) {
      const body = typeof request === 'string' ? request : JSON.stringify(request);
      const text = await (await node.fetch(new URL(path, node.url), { method: 'POST', body })).text();
      expect.soft(comparable(JSON.parse(text || 'null')), `${name} at ${path}`).toEqual(comparable(response));
    }
  });
});
