import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { rpcOf } from '../rpc/support.js';
import { CORE_CONTRACT, startEthereum } from '../support/ethereum.js';
import { startGateway } from '../support/gateway.js';
import { startPathfinder } from '../support/recorded-chains.js';
import { describeWithVectors } from '../support/vectors.js';

const FORWARDED = /^starknet_(estimate|simulate|trace)/;
const sorted = (list) => list.toSorted((a, b) => JSON.stringify(a).localeCompare(JSON.stringify(b)));

/** With no order where a node has none, no prose in errors, an opaque token, and a Cairo 0 program unpacked. */
function comparable(value, key = '', isUnordered = false) {
  if (key === 'program') return JSON.parse(gunzipSync(Buffer.from(value, 'base64')).toString());
  if (key === 'continuation_token') return typeof value;
  if (key === 'error' && value.code) return { code: value.code, data: value.code > 0 ? value.data : value.data?.code };
  if (typeof value !== 'object' || value === null) return value;
  const inner = isUnordered || key === 'state_diff';
  if (!Array.isArray(value)) {
    const names = Object.keys(value).sort();
    return Object.fromEntries(names.map((name) => [name, comparable(value[name], name, inner)]));
  }
  const items = value.map((item) => comparable(item, '', inner));
  return isUnordered || value[0]?.node_hash ? sorted(items) : items;
}

const failure = (code: number, ours?: string) => ({ error: { code, ...(ours && { data: { code: ours } }) } });
const unprovable = () => failure(-32603, 'PROOF_UNAVAILABLE');
const emptyBlock = ({ result }, { head }) => ({ result: { ...result, timestamp: head.timestamp, transactions: [] } });
const closedEvents = ({ result }) => ({ result: { events: result.events.filter((event) => event.block_hash) } });
const atHead = (_, { atLatest }) => ({ result: atLatest.result });

/** What is answered in place of Pathfinder's response. docs/json-rpc.md gives the reason for each. */
const ON_PURPOSE = {
  'getBlockWithTxHashes: pre_confirmed': emptyBlock,
  'getBlockWithReceipts: pre_confirmed': emptyBlock,
  'getBlockTransactionCount: pre_confirmed': () => ({ result: 0 }),
  'getStateUpdate: pre_confirmed': ({ result }) => ({
    result: { ...result, state_diff: { ...result.state_diff, nonces: [], storage_diffs: [] } },
  }),
  'getStorageAt: pre_confirmed': atHead,
  'getNonce: pre_confirmed': atHead,
  'call: pre_confirmed': atHead,
  'getEvents: up to pre_confirmed': closedEvents,
  'getEvents: a wildcard key, from a hash': closedEvents,
  'getTransactionReceipt: pre-confirmed': () => failure(29),
  'getStorageAt: before the proof window': unprovable,
  'getStorageProof: before the window and the last declaration': () => failure(42),
  'getStorageProof: pre_confirmed': () => failure(-32602),
  'getStorageProof: 101 keys': atHead,
};

describeWithVectors('on the chain of a real Pathfinder', () => {
  test('every exchange is as recorded, but for the differences that the manual lists', async () => {
    const { node, chain, recorded, exchanges } = await startPathfinder();
    const ethereum = await startEthereum();
    ethereum.settle(chain.block(recorded.l1Accepted));
    const { url } = await startGateway({
      ...{ rpc: node.url, feeder: node.feederUrl, sequencerKey: chain.publicKey, chainId: chain.chainId },
      ...{ l1Rpc: ethereum.url, l1Core: CORE_CONTRACT, maxBlockAge: 0, forward: true },
    });
    let replay: { method: string; reply: object };
    // The simulator has no executor, so it gives what the real node gave to a forwarded method.
    node.intercept = async (call, answer) => (call.method === replay.method ? replay.reply : answer());

    const differing = new Set();
    let token: string;
    for (const { name, path, request, response } of exchanges) {
      const { id, jsonrpc, ...reply } = response ?? {};
      const isForwarded = FORWARDED.test(request.method);
      replay = { method: isForwarded && request.method, reply };
      const sent = structuredClone(request);
      if (sent.params?.filter?.continuation_token === '3-0') sent.params.filter.continuation_token = token;
      const { status, body, proof } = await rpcOf(url, path).post(sent);
      token = body?.result?.continuation_token ?? token;

      let expected = response;
      if (ON_PURPOSE[name]) {
        // The same question at the head, with each key once.
        const plain = JSON.stringify(request)
          .replace('pre_confirmed', 'latest')
          .replace(/("0x1",){9,}/, '');
        const atLatest = (await rpcOf(url, path).post(plain)).body;
        expected = { id, jsonrpc, ...ON_PURPOSE[name](response, { head: chain.head, atLatest }) };
        expect.soft(comparable(expected), `${name} differs`).not.toEqual(comparable(response));
        differing.add(name);
      }
      expect.soft([status, comparable(body)], `${name} at ${path}`).toEqual([200, comparable(expected)]);
      expect.soft(proof === 'forwarded', `the mark of ${name}`).toBe(isForwarded);
    }
    expect(exchanges).toHaveLength(145);
    expect([...differing].sort()).toEqual(Object.keys(ON_PURPOSE).sort());
    const provable = /^starknet_(call|getNonce|getClassHashAt|getClassAt|getBlockWithTxs)$/;
    expect(node.calls.filter(({ method }) => provable.test(method))).toEqual([]);
  });
});
