// Each value in a node's replies is changed in turn. An answer must then be the honest one or a failure, but for the
// fields that docs/json-rpc.md lists as bound by no hash.
import { expect, test } from 'vitest';
import { createClient } from '../../src/client/index.js';
import { toHex } from '../../src/core/felt.js';
import { chunks } from '../../src/core/work.js';
import { snKeccak } from '../../src/demo/storage.js';
import { METHODS } from '../../src/rpc/methods.js';
import { readBatch, responseBody } from '../../src/rpc/requests.js';
import { runBatch } from '../../src/rpc/run.js';
import { account, busyChain, request, token } from '../rpc/support.js';
import { memoryFetch } from '../support/memory-fetch.js';
import { startNode } from '../support/node.js';
import { deploy } from '../support/programs.js';
import { hasher } from '../support/world.js';

const OTHER_WORDS = {
  ...{
    SUCCEEDED: 'REVERTED',
    REVERTED: 'SUCCEEDED',
    ACCEPTED_ON_L2: 'ACCEPTED_ON_L1',
    PRE_CONFIRMED: 'ACCEPTED_ON_L2',
  },
  ...{ FRI: 'WEI', WEI: 'FRI', L1: 'L2', BLOB: 'CALLDATA', INVOKE: 'DECLARE', L1_HANDLER: 'INVOKE' },
  '0.14.1': '0.13.1',
};

function altered(value) {
  if (Array.isArray(value)) return value.length > 0 ? value.slice(1) : ['0x1'];
  if (typeof value === 'object') return { ...value, extra: '0x666' };
  if (typeof value !== 'string') return Number(value) + 1;
  return /^0x[\da-f]+$/.test(value) ? toHex(BigInt(value) + 1n) : (OTHER_WORDS[value] ?? `${value} `);
}

/** Of a long list, only the start. */
function pathsIn(value, path = []) {
  const inner = typeof value === 'object' ? Object.entries(value ?? {}) : [];
  const some = Array.isArray(value) ? inner.slice(0, 3) : inner;
  return some.flatMap(([name, member]) => [[...path, name], ...pathsIn(member, [...path, name])]);
}

/** The names of the members that differ. */
function differences(a, b, name = '') {
  if (typeof a !== 'object' || typeof b !== 'object' || !a || !b) return a === b ? [] : [name];
  const names = [...new Set([...Object.keys(a), ...Object.keys(b)])];
  const keepsName = name === 'hints' || Array.isArray(a);
  return names.flatMap((each) => differences(a[each], b[each], keepsName ? name : each));
}

const chain = busyChain();
const reader = { read: { output: 'core::felt252', run: (code) => code.give(code.read(code.felt(1n))) } };
const classHash = toHex(deploy(chain, reader, [0x9en], [[1n, 5n]]));
const [invoked, reverted, handled] = chain.block(1).transactions.map(({ receipt }) => receipt.transaction_hash);
const selector = toHex(snKeccak('read'));
const first = { block_number: 1 };

/** A method, the parameters to try, and the fields of its answer that no hash binds. */
const CASES = [
  ['call', [[{ contract_address: '0x9e', entry_point_selector: selector, calldata: [] }, 'latest']], []],
  ['getNonce', [['latest', account]], []],
  ['getStorageAt', [[token, '0x1', 'latest']], []],
  ['getClassHashAt', [['latest', token]], []],
  ['getClassAt', [['latest', '0x9e']], []],
  ['getClass', [['latest', classHash]], []],
  ['getCompiledCasm', [[classHash]], ['compiler_version', 'hints']],
  ['getStorageProof', [['latest', [classHash], [token], [{ contract_address: token, storage_keys: ['0x1'] }]]], []],
  ['getBlockWithReceipts', [[first]], ['l2_gas']],
  ['getTransactionReceipt', [[invoked], [reverted], [handled]], ['l2_gas']],
  ['getTransactionStatus', [[reverted]], []],
  ['getEvents', [[{ chunk_size: 10 }]], []],
  ['getStateUpdate', [[{ block_number: 2 }]], []],
];

async function tryLies([method, paramLists, unbound]) {
  const batch = readBatch(JSON.stringify(paramLists.map((params) => request(method, params))), '0.10', METHODS);
  async function answers(node) {
    const client = await createClient({
      ...{ rpc: [node.url], fetch: memoryFetch, hasher, chainId: chain.chainId, maxBlockAge: 0 },
      ...{ feeder: node.feederUrl, sequencerKey: chain.publicKey, timeout: 30_000 },
    });
    const session = { client, relay: await client.relay(), version: '0.10', forwards: false, caller: {} };
    // Waiting out an outage would only slow the test.
    const requests = batch.requests.map((each) => ({ ...each, method: { ...each.method, patient: false } }));
    const outcomes = await runBatch({ ...batch, requests }, session).finally(() => client.close());
    return responseBody(batch, outcomes).map((response, index) => ({ ...response, proof: outcomes[index].proof }));
  }

  const replies = new Map();
  const honestNode = await startNode(chain);
  honestNode.intercept = async (call, answer) => {
    const reply = answer();
    if (reply.result) replies.set(call.method, reply.result);
    return reply;
  };
  const honest = await answers(honestNode);
  for (const answer of honest) expect(answer).toMatchObject({ proof: 'proven', result: expect.anything() });

  const reached = new Set();
  let refused = 0;
  async function tryLie([asked, path]) {
    const node = await startNode(chain);
    node.lie(asked, (given) => {
      const holder = path.slice(0, -1).reduce((inner, name) => inner?.[name], given);
      if (holder?.[path.at(-1)] != null) holder[path.at(-1)] = altered(holder[path.at(-1)]);
    });
    for (const [index, answer] of (await answers(node)).entries()) {
      const where = `${method}: ${asked} ${path.join('.')}`;
      if (answer.error) {
        refused += 1;
        expect(answer.proof, where).not.toBe('proven');
        expect(answer.error.data?.code, where).not.toBe('INTERNAL_SERVER_ERROR');
        // A time-out would hide what the lie led to.
        expect(answer.error.message, where).not.toMatch(/deadline|within \d+ ms/);
      } else {
        for (const name of differences(honest[index], answer)) reached.add(unbound.includes(name) ? name : where);
      }
    }
  }
  const lies = [...replies].flatMap(([asked, result]) => pathsIn(result).map((path) => [asked, path]));
  for (const some of chunks(lies, 8)) await Promise.all(some.map(tryLie));
  expect([...reached].sort(), method).toEqual(unbound);
  expect(refused, method).toBeGreaterThan(10);
}

// A refusal waits out its retries, so many lies are tried at once.
test('no lie reaches an answer', async () => {
  await Promise.all(CASES.map(tryLies));
});
