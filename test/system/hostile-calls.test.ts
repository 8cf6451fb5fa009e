import { expect, test } from 'vitest';
import { startNode } from '../support/node.js';
import { BUILT, serve } from '../support/process.js';
import { deploy, PROBE } from '../support/programs.js';
import { smallChain, TOKEN } from '../support/world.js';

const SMALL = `{ token: contract(address: "${TOKEN}") { slot(key: 1) { value } } contract(address: "0xa") { call(function: "sum", args: [3]) { result } } }`;
const HOSTILE = [
  ['an endless loop', 'function: "spin"', /steps/],
  ['a runaway allocation', 'function: "allocate"', /memory/],
  ['a call that reads a million keys', 'function: "sum_slots", calldata: [1000000]', /slots/],
];

async function setUp() {
  const chain = smallChain();
  deploy(chain, PROBE, [0xan], [[1n, 1n]]);
  const node = await startNode(chain, 'juno-new');
  const gateway = await serve(['--max-old-space-size=256', ...BUILT], ['--rpc', node.url, '--timeout', '60000']);
  const small = async () =>
    expect(await gateway.query(SMALL)).toEqual({
      data: { token: { slot: { value: '0xa' } }, contract: { call: { result: ['0x6'] } } },
    });
  await small();
  const hostile = (input) => gateway.query(`{ contract(address: "0xa") { call(${input}) { result } } }`);
  return { small, hostile };
}

test.each(HOSTILE)(
  'under a heap of 256 MB, %s is stopped while small queries are served',
  async (name, input, cause) => {
    const { small, hostile } = await setUp();
    const started = performance.now();
    let [answer, served] = [undefined, 0];
    const asked = hostile(input).then((reply) => {
      answer = reply;
    });
    for (; !answer; served++) await small();
    await asked;
    console.log(`${name}: ${Math.round(performance.now() - started)} ms, ${served} small queries meanwhile`);
    expect(answer.errors).toMatchObject([
      { message: expect.stringMatching(cause), extensions: { code: 'LIMIT_EXCEEDED' } },
    ]);
    expect(served).toBeGreaterThan(2);
  },
);

test('eight runaway allocations at once fit that heap too', async () => {
  const { small, hostile } = await setUp();
  const answers = await Promise.all(Array.from({ length: 8 }, () => hostile('function: "allocate"')));
  expect(answers.map(({ errors }) => errors[0].extensions.code)).toEqual(new Array(8).fill('LIMIT_EXCEEDED'));
  await small();
});
