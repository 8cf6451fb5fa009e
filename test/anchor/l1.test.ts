import { expect, test } from 'vitest';
import { NETWORKS } from '../../src/anchor/networks.js';
import { startEthereum } from '../support/ethereum.js';
import { startNode } from '../support/node.js';
import { fastClock, memoryGateway } from '../upstream/support.js';
import {
  chainOf,
  ethereumAt,
  feederOf,
  forgery,
  headerAt,
  readAt,
  served,
  stoppedClock,
  untrusted,
} from './support.js';

const SETTLED = readAt('{ tag: L1_ACCEPTED }');
const chain = chainOf(8);

async function settledAt(block, options = {}) {
  const { ethereum, flags } = await ethereumAt(block);
  const node = await startNode(chain);
  return { ethereum, node, gateway: await memoryGateway({ rpc: node.url, timeout: 50_000, ...flags, ...options }) };
}

test("L1_ACCEPTED is what Ethereum's finalized block says, not its latest or the node", async () => {
  const { ethereum, node, gateway } = await settledAt(chain.block(3));
  node.simulated.chain = Object.assign(chain.fork(), { l1Accepted: 7 });
  ethereum.settle(chain.block(5), { final: false });
  expect(await gateway.data(SETTLED)).toEqual(served(3, ['L1']));
  expect(await gateway.failure(readAt('{ number: 4 }'))).toEqual(untrusted(/has settled is 3/));
  ethereum.settle(chain.block(6));
  expect(await gateway.data(SETTLED)).toEqual(served(6, ['L1']));
});

test('the three values come from one block, though finality moves between the calls', async () => {
  const { ethereum, gateway } = await settledAt(chain.block(1));
  let next = 2;
  ethereum.afterCall = () => ethereum.settle(chain.block(next++));
  expect(await gateway.data(SETTLED)).toEqual(served(1, ['L1']));
  expect(ethereum.calls.map(({ params }) => params[1])).toEqual([false, '0x1', '0x1', '0x1']);
});

test('Ethereum is not asked again for what it has settled', async () => {
  const { ethereum, gateway } = await settledAt(chain.block(6));
  for (const number of [6, 5, 6, 0]) await gateway.data(readAt(`{ number: ${number} }`));
  expect(ethereum.calls).toHaveLength(4);
});

test.each([
  ['another state root', { stateRoot: 1n }, 6, /L1 anchor refuses/],
  ['another hash', { hash: 1n }, 6, /L1 anchor refuses/],
  ['another state root above', { stateRoot: 1n }, 4, /does not match its number and state root/],
  ['the hash of another height', { number: 7 }, 4, /does not match its number and state root/],
  ['no block yet', { number: -1 }, 0, /settled no block yet/],
])('a core contract with %s does not vouch', async (_, change, number, message) => {
  const { gateway } = await settledAt({ ...chain.block(6), ...change });
  expect(await gateway.failure(readAt(`{ number: ${number} }`))).toEqual(untrusted(message));
});

test("the core contract is --network's or the operator's, never the chain id's", async () => {
  const ethereum = await startEthereum(NETWORKS.sepolia.l1Core);
  ethereum.settle(chain.block(6));
  const flags = { rpc: (await startNode(chain)).url, l1Rpc: ethereum.url };
  await expect(memoryGateway(flags)).rejects.toThrow(/--l1-core or --network/);
  expect(await (await memoryGateway({ ...flags, network: 'sepolia' })).data(SETTLED)).toEqual(served(6, ['L1']));
  const elsewhere = await memoryGateway({ ...flags, network: 'sepolia', l1Core: NETWORKS.mainnet.l1Core });
  expect(await elsewhere.failure(SETTLED)).toEqual(untrusted(/no core contract at that address/));
});

test('with Ethereum out of reach there is no L1_ACCEPTED, whatever the node and the feeder say', async () => {
  const { ethereum, node, gateway } = await settledAt(chain.block(6), (await feederOf(chain)).flags);
  node.simulated.chain = Object.assign(chain.fork(), { l1Accepted: 6 });
  await ethereum.close();
  fastClock();
  expect(await gateway.failure(SETTLED)).toEqual(untrusted(/Ethereum could not say/));
  expect(await gateway.data(readAt())).toEqual(served(8, ['SEQUENCER']));
});

test('a signed block gains L1 once it is settled, with no second call to the feeder', async () => {
  const { feeder, flags } = await feederOf(chain);
  const { ethereum, gateway } = await settledAt(chain.block(3), flags);
  const wait = stoppedClock();
  expect(await gateway.data(readAt())).toEqual(served(8, ['SEQUENCER']));
  await gateway.data(readAt());
  expect(ethereum.calls).toHaveLength(4);

  ethereum.settle(chain.head);
  wait(30_000);
  expect(await gateway.data(readAt())).toEqual(served(8, ['SEQUENCER', 'L1']));
  expect((await gateway.data('{ block { bundle } }')).block.bundle.signature).not.toBeNull();
  expect(feeder.feederCalls).toHaveLength(1);
});

test('a signed block is given up once Ethereum is seen to have settled another', async () => {
  const { ethereum, gateway } = await settledAt(chain.block(1), (await feederOf(chain)).flags);
  await gateway.data(headerAt());
  ethereum.settle(forgery(chain, 4).head);
  for (const query of [SETTLED, headerAt()]) {
    expect(await gateway.failure(query)).toEqual(untrusted(/L1 anchor refuses block 8/));
  }
});
