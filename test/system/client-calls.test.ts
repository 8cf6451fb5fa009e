// Every recorded `starknet_call`, through the client and a simulated node.
import { expect, test, vi } from 'vitest';
import { verifyBundle } from '../../src/client/index.js';
import { toHex } from '../../src/core/felt.js';
import { callRunner } from '../support/call-runner.js';
import { startGateway } from '../support/gateway.js';
import { startClient } from '../support/library.js';
import { startNode } from '../support/node.js';
import { scratchFolder } from '../support/process.js';
import { deploy, PROBE } from '../support/programs.js';
import { callsChain } from '../support/recorded-chains.js';
import { describeWithVectors, vector, vectorNames } from '../support/vectors.js';
import { smallChain } from '../support/world.js';

const requestOf = ({ contract_address, entry_point_selector, calldata }) => ({
  address: contract_address,
  selector: entry_point_selector,
  calldata,
});

/** In the form of a recorded answer, with only an error's code. */
function answer({ result, error }, hasPanic: boolean) {
  if (result) return { result: result.map(toHex) };
  if (error.code === 'PROOF_UNAVAILABLE' && /getClass/.test(error.message)) return { lacksClass: true };
  const codes = { CONTRACT_NOT_FOUND: 20, CALL_REVERTED: error.reason ? 21 : 40 };
  return { error: codes[error.code] ?? error.message, ...(hasPanic && { panic: error.data?.map(toHex) }) };
}

function recorded({ result, error, panic }) {
  if (result) return { result };
  // No proof can show that a class which the node does not serve is not a declared Cairo 0 class.
  const undeclared = /Class with hash (0x[0-9a-f]+) is not declared/.exec(JSON.stringify(error))?.[1];
  if (undeclared && BigInt(undeclared) !== 0n) return { lacksClass: true };
  return { error: error.code, ...(panic && { panic }) };
}

describeWithVectors('recorded calls', () => {
  test('there are 1,760, of which 10 name a class that no node serves', () => {
    const calls = vectorNames('calls').flatMap((world) => vector(`calls/${world}`).calls);
    expect([calls.length, calls.filter(({ expected }) => recorded(expected).lacksClass).length]).toEqual([1760, 10]);
  });

  const cases = vectorNames('calls').flatMap((world) => ['juno-new', 'pathfinder'].map((profile) => [world, profile]));
  test.each(cases)('%s ends as recorded, with a node like %s', async (world, profile) => {
    const { chain, calls } = callsChain(world);
    const node = await startNode(chain, profile, { refusesEmptyTries: false });
    if (profile === 'pathfinder') node.simulated.run = await callRunner(chain);
    const client = await startClient({ rpc: [node.url], timeout: 60_000 });
    for (const { name, expected, ...call } of calls) {
      const end = await client.read((state) => state.runCall(requestOf(call))).catch((error) => ({ error }));
      expect.soft(answer(end, !!expected.panic), name).toEqual(recorded(expected));
    }
  });

  test.each(['fee-tokens', 'amm', 'cairo0-mainnet', 'syscalls'])(
    '%s ends as recorded, from one bundle',
    async (world) => {
      const { chain, block, calls } = callsChain(world);
      const provable = calls.filter(({ expected }) => !recorded(expected).lacksClass);
      const settings = { maxCallSteps: 200_000_000, chainId: block.chainId };
      const client = await startClient({ rpc: [(await startNode(chain)).url], timeout: 60_000, ...settings });
      const bundle = await client.read((state) => state.callBundle(provable.map(requestOf)));
      const checked = await verifyBundle(JSON.parse(JSON.stringify(bundle)), {
        blockHash: chain.head.hash,
        ...settings,
      });
      expect(checked.calls.map((end, index) => answer(end, !!provable[index].expected.panic))).toEqual(
        provable.map(({ expected }) => recorded(expected)),
      );
    },
  );

  // The first forwards to another contract's class, and the second to a class that it names by its hash.
  test.each([
    ['fee-tokens', 'eth_cairo0.balanceOf', false, ([low, high]) => String(BigInt(low) + (BigInt(high) << 128n))],
    ['blockifier', 'proxy.return_result', true, ([felt]) => felt],
  ])("%s: %s, behind a proxy, uses its implementation's ABI", async (world, name, assumesDeclared, decode) => {
    const { chain, calls } = callsChain(world);
    const node = await startNode(chain, 'juno-new');
    const client = await startClient({ rpc: [node.url], cacheMb: 0 });
    const { contract_address, calldata, expected } = calls.find((call) => call.name === name);
    const run = (args) =>
      client.read(async (state) => {
        const call = await state.runCall({ address: contract_address, function: name.split('.')[1], args });
        return { ...call, decoded: await call.decoded() };
      });
    expect(await run(calldata)).toMatchObject({ assumesDeclared, decoded: decode(expected.result) });
    expect(await node.proofCallsOf(() => run(['0x5eed']))).toBe(1);
  });
});

const LINKS = Array.from({ length: 60 }, (_, index): [bigint, bigint] => [BigInt(index + 1), BigInt(index + 2)]);

test('a call of 50 rounds ends on a node 50 ms away that proves only its head, with a block every 2 s', async () => {
  const chain = smallChain();
  deploy(chain, PROBE, [0xan], LINKS);
  const node = Object.assign(await startNode(chain, 'juno-new'), { delayMs: 50 });
  const client = await startClient({ rpc: [node.url], cacheMb: 0, timeout: 30_000 });
  const rewrite = () => chain.mine({ storage: [[0xan, 0n, BigInt(chain.head.number)]] });
  const timer = setInterval(rewrite, 2000);
  const read = (state) => Promise.all([state.call(0xan, 'follow', [1, 50]), state.block()]);
  const [result, block] = await client.read(read).finally(() => clearInterval(timer));
  expect([result, block.number > 1]).toEqual([[51n], true]);
});

test('a followed contract is called at a block that the node no longer proves', async () => {
  const chain = smallChain();
  deploy(chain, PROBE, [0xan], LINKS);
  const node = await startNode(chain, 'juno-new');
  const gateway = await startGateway({ rpc: node.url, follow: ['0xa'], store: scratchFolder(), cacheMb: 0 });
  await vi.waitUntil(async () => (await gateway.get('/ready')).ok, 20_000);
  chain.mine({ storage: [[0xan, 1n, 40n]] });
  chain.mine({ storage: [[0xan, 1n, 50n]] });
  const at = (number) =>
    `b${number}: contract(address: "0xa", at: { number: ${number} }) { call(function: "follow", args: [1, 3]) { result } }`;
  const ends = (felt) => ({ call: { result: [toHex(felt)] } });
  expect(await gateway.query(`{ ${[1, 2, 3].map(at).join(' ')} }`)).toEqual({
    data: { b1: ends(4n), b2: ends(42n), b3: ends(52n) },
  });
});
