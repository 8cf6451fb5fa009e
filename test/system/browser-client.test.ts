import { describe, expect, test } from 'vitest';
import { startRpc } from '../rpc/support.js';
import { runInPage } from '../support/client-page.js';
import { startNode } from '../support/node.js';
import { deploy, PROBE } from '../support/programs.js';
import { smallChain, TOKEN } from '../support/world.js';

/** The page's node has the honest chain, or a fork of it in which slot 1 differs. The feeder has the honest one. */
async function readInPage(read: string, forged: boolean, where?: 'worker') {
  const chain = smallChain();
  deploy(chain, PROBE, [0x9b0ben], [[1n, 5n]]);
  const fork = chain.fork();
  chain.mine({ storage: [[TOKEN, 1n, 11n]] });
  fork.mine({ storage: [[TOKEN, 1n, 666n]] });
  const [node, { feederUrl }] = [await startNode(forged ? fork : chain, 'juno-new'), await startNode(chain)];
  const task = `
    const client = await createClient({ rpc: ['/rpc'], feeder: '/feeder_gateway', sequencerKey: ${chain.publicKey}n });
    return client.read((state) => ${read});`;
  return runInPage(task, { '/rpc': node.url, '/feeder_gateway': feederUrl }, { where });
}

const SLOT = `state.slot(${TOKEN}, 1)`;
const ONLY_IN_THE_VM = 'felt252_dict_entry_get';

test("a page verifies a slot under the sequencer's key, with at most 75 kB of script and no VM", async () => {
  const { outcome, problems, script } = await readInPage(SLOT, false);
  console.log(`A slot takes ${script.gzippedBytes} bytes of gzipped script.`);
  expect([outcome, problems]).toEqual(['11', []]);
  expect(script.gzippedBytes).toBeLessThanOrEqual(75_000);
  expect(script.text.includes(ONLY_IN_THE_VM)).toBe(false);
});

test('a page refuses a forged chain', async () => {
  expect(await readInPage(SLOT, true)).toMatchObject({ outcome: 'Rejected: UNTRUSTED_BLOCK', problems: [] });
});

test('a worker verifies a slot', async () => {
  expect(await readInPage(SLOT, false, 'worker')).toMatchObject({ outcome: '11', problems: [] });
});

test('a page verifies a call, with at most 130 kB of script', async () => {
  const { outcome, problems, script } = await readInPage(`state.call(0x9b0be, 'sum_slots', [3])`, false);
  console.log(`A call takes ${script.gzippedBytes} bytes of gzipped script.`);
  expect([outcome, problems]).toEqual(['5', []]);
  expect(script.gzippedBytes).toBeLessThanOrEqual(130_000);
  expect(script.text.includes(ONLY_IN_THE_VM)).toBe(true);
});

describe('a page whose only upstream is a gateway', () => {
  async function callThrough(alter?: (reply: string) => string) {
    const chain = smallChain();
    deploy(chain, PROBE, [0x9b0ben], [[1n, 0x5ec7e7n]]);
    const { rpcUrl } = await startRpc({}, chain);
    const task = `
      const client = await createClient({ rpc: ['/rpc'], feeder: '/feeder_gateway', sequencerKey: ${chain.publicKey}n });
      return client.read((state) => state.call(0x9b0be, 'sum_slots', [3]));`;
    const upstreams = { '/rpc': rpcUrl, '/feeder_gateway': new URL('/feeder_gateway', rpcUrl).href };
    return (await runInPage(task, upstreams, { alter })).outcome;
  }

  test("verifies a call under the sequencer's key", async () => {
    expect(await callThrough()).toBe(String(0x5ec7e7));
  });

  test('refuses an altered answer', async () => {
    expect(await callThrough((reply) => reply.replaceAll('0x5ec7e7', '0x666'))).toBe('Rejected: PROOF_INVALID');
  });
});

test('createProvider answers starknet.js in a page', async () => {
  const chain = smallChain();
  deploy(chain, PROBE, [0x9b0ben], [[1n, 5n]]);
  const node = await startNode(chain);
  const task = `
    const { createProvider } = await import('proofgate/starknet');
    const provider = await createProvider({ rpc: ['/rpc'], feeder: '/feeder_gateway', sequencerKey: ${chain.publicKey}n });
    return provider.callContract({ contractAddress: '0x9b0be', entrypoint: 'sum_slots', calldata: ['3'] });`;
  const page = await runInPage(task, { '/rpc': node.url, '/feeder_gateway': node.feederUrl });
  expect([page.outcome, page.problems, node.count('starknet_call')]).toEqual(['0x5', [], 0]);
});
