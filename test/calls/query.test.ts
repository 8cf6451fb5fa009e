import { expect, test } from 'vitest';
import { selector } from '../../src/cairo/address.js';
import { shortString, toHex } from '../../src/core/felt.js';
import { startGateway } from '../support/gateway.js';
import { PROOF, startNode } from '../support/node.js';
import { deploy, PROBE, REBASING_TOKEN, slotOf } from '../support/programs.js';
import { smallChain } from '../support/world.js';
import { A, B } from './support.js';

async function setUp(options = {}) {
  const chain = smallChain();
  deploy(chain, PROBE, [A], [[1n, 5n]]);
  deploy(
    chain,
    REBASING_TOKEN,
    [B],
    [
      [slotOf('rate'), 3n],
      [slotOf('shares', 7n), 100n],
    ],
  );
  const node = await startNode(chain, 'juno-new');
  const gateway = await startGateway({ rpc: node.url, ...options });
  const ask = (address, input, fields = 'result') =>
    gateway.query(`{ contract(address: "${address}") { call(${input}) { ${fields} } } }`);
  return { chain, node, gateway, ask };
}

test('a call takes calldata or args, and gives felts, a decoded value and its reads', async () => {
  const { ask } = await setUp();
  const call = {
    result: ['0x12c', '0x0'],
    decoded: '300',
    assumesDeclared: false,
    reads: [
      { contract: { address: '0xb' }, key: toHex(slotOf('shares', 7n)), value: '0x64' },
      { contract: { address: '0xb' }, key: toHex(slotOf('rate')), value: '0x3' },
    ],
  };
  const inputs = ['calldata: [7]', 'args: ["0x7"]', 'args: { account: 7 }'].map(
    (one) => `function: "balance_of", ${one}`,
  );
  for (const input of [...inputs, `selector: "${selector('balance_of')}", calldata: ["7"]`]) {
    const fields = 'result decoded assumesDeclared reads { contract { address } key value }';
    expect(await ask(B, input, fields)).toEqual({ data: { contract: { call } } });
  }
});

test('args cost a known function no further proof call, and follow an upgrade', async () => {
  const { ask, node, chain } = await setUp();
  await ask(B, 'function: "balance_of", args: [1]');
  chain.mine({ storage: [[B, 1n, 1n]] });
  expect(await node.proofCallsOf(() => ask(B, 'function: "balance_of", args: [7]', 'decoded'))).toBe(1);

  const upgraded = { balance_of: { ...PROBE.follow } };
  deploy(chain, upgraded, [B]);
  const { errors } = await ask(B, 'function: "balance_of", args: [7]');
  expect(errors[0].message).toMatch(/1 items, where 2 are expected \(key, count\)/);
});

test('each failure has its code, and leaves its neighbours standing', async () => {
  const { gateway } = await setUp({ maxCallSteps: 500_000 });
  const { data, errors } = await gateway.query(`{
    probe: contract(address: "${A}") {
      read: call(function: "read", calldata: [1]) { result }
      revert: call(function: "revert") { result }
      missing: call(function: "nothing") { result }
      missingByArgs: call(function: "nothing", args: []) { result }
      spin: call(function: "spin") { result }
    }
    nobody: contract(address: "0xdead") { absent: call(function: "read", args: [1]) { result } }
  }`);
  expect(data.probe.read).toEqual({ result: ['0x5'] });
  const notFound = { code: 'CALL_REVERTED', reason: 'ENTRY_POINT_NOT_FOUND', data: [expect.any(String)] };
  expect(Object.fromEntries(errors.map(({ path, extensions }) => [path[1], extensions]))).toEqual({
    revert: { code: 'CALL_REVERTED', data: [toHex(shortString('Not today'))] },
    missing: notFound,
    missingByArgs: notFound,
    spin: { code: 'LIMIT_EXCEEDED' },
    absent: { code: 'CONTRACT_NOT_FOUND' },
  });
  expect(errors.map(({ message }) => message).join()).toMatch(/"Not today".*500000 steps \(--max-call-steps\)/);
});

test.each([
  ['calldata: [1]', /exactly one of `function` and `selector`/],
  ['function: "read", selector: 1', /exactly one of/],
  ['function: "read", calldata: [1], args: [1]', /not both/],
  ['function: "read "', /no spaces/],
])('call(%s) is refused before any node is asked', async (input, message) => {
  const { ask, node } = await setUp();
  const { errors } = await ask(A, input);
  expect([errors[0].extensions.code, errors[0].message]).toEqual(['BAD_USER_INPUT', expect.stringMatching(message)]);
  expect(node.count(PROOF)).toBe(0);
});

test('calls are priced before they run, and long lists of reads as they come', async () => {
  const { gateway, ask, node } = await setUp({ maxCost: 400 });
  const many = `contracts(addresses: [${Array.from({ length: 10 }, (_, index) => index + 1)}])`;
  const { errors } = await gateway.query(`{ block { ${many} { call(function: "name") { result } } } }`);
  expect([errors[0].extensions.code, node.count(PROOF)]).toEqual(['LIMIT_EXCEEDED', 0]);
  const long = await ask(A, 'function: "sum_slots", calldata: [300]', 'reads { key value }');
  expect(long.errors[0].message).toMatch(/--max-cost/);
});
