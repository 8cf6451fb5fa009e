import { expect, test } from 'vitest';
import { verifyBundle } from '../../src/verify/index.js';
import { startGateway } from '../support/gateway.js';
import { startNode } from '../support/node.js';
import { CLASS, KATANA, scattered, smallChain, TOKEN } from '../support/world.js';

/** Reads the head's slot, its history and its bundle through a gateway, and gives the bundle's header. */
async function readHead(chain, profile) {
  const gateway = await startGateway({ rpc: (await startNode(chain, profile)).url });
  const { block } = await gateway.data(`{
    block {
      trust { headerVerified }
      contract(address: ${TOKEN}) { slot(key: 1) { value history(fromBlock: 1) { changes { value } } } }
      bundle(storage: [{ address: ${TOKEN}, keys: [1] }])
    }
  }`);
  expect(block.trust.headerVerified).toBe(true);
  expect(block.contract.slot).toEqual({ value: '0xb', history: { changes: [{ value: '0xb' }] } });
  expect((await verifyBundle(block.bundle, { blockHash: chain.head.hash })).slot(TOKEN, 1n)).toBe(11n);
  return block.bundle.header;
}

test.each([3, 40])('Pathfinder is read at a block that migrates %i classes', async (count) => {
  const chain = smallChain();
  const classes = scattered(count);
  chain.mine({ declare: classes.map((hash) => [hash, 1n]) });
  chain.mine({ declare: classes.map((hash) => [hash, 2n]), storage: [[TOKEN, 1n, 11n]] });
  expect((await readHead(chain, 'pathfinder')).state_diff_length).toBe(count + 1);
});

test('Katana is read at a block that replaces one class and deploys another', async () => {
  const chain = smallChain(KATANA);
  const deploy = [
    [TOKEN, 0xc2n],
    [TOKEN + 1n, CLASS],
  ];
  chain.mine({ deploy, storage: [[TOKEN, 1n, 11n]] });
  expect(await readHead(chain, 'katana')).not.toHaveProperty('l2_gas_price');
});
