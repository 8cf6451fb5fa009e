import { expect, test } from 'vitest';
import { State } from '../../src/client/state.js';
import { following, KEY, write } from '../history/support.js';
import { PROOF } from '../support/node.js';
import { spyOn } from '../support/spy.js';
import { ACCOUNT, TOKEN } from '../support/world.js';
import { slotsChanged, startLive } from './support.js';

test('an event of slotsChanged says STATE_DIFFS where a diff gave its values', async () => {
  const { chain, gateway } = await startLive();
  const fields = `slots { contract { evidence } }
    block { same: contract(address: ${TOKEN}) { evidence } other: contract(address: ${ACCOUNT}) { evidence } }`;
  const stream = await gateway.subscribe(slotsChanged([KEY], undefined, fields));
  const next = async () => {
    const { slots, block } = (await stream.next()).data.slotsChanged;
    return [slots[0].contract, block.same, block.other].map(({ evidence }) => evidence);
  };
  expect(await next()).toEqual(['STORAGE_PROOF', 'STORAGE_PROOF', 'STORAGE_PROOF']);
  write(chain, 7n);
  expect(await next()).toEqual(['STATE_DIFFS', 'STATE_DIFFS', 'STORAGE_PROOF']);
  chain.reorg(1);
  write(chain, 8n);
  expect(await next()).toEqual(['STORAGE_PROOF', 'STORAGE_PROOF', 'STORAGE_PROOF']);
});

test('so does a first event that the store answered, although the node proves again', async () => {
  const { node, gateway } = await following('juno-new', { cacheMb: 0 });
  node.intercept = async (call, answer) => (call.method === PROOF ? { result: {} } : answer());
  const { evidence } = State.prototype;
  spyOn(State.prototype, 'evidence').mockImplementation(function (address) {
    node.intercept = undefined;
    return evidence.call(this, address);
  });
  const stream = await gateway.subscribe(slotsChanged([KEY], undefined, 'slots { value contract { evidence } }'));
  expect((await stream.next()).data.slotsChanged.slots).toEqual([
    { value: '0x1e', contract: { evidence: 'STATE_DIFFS' } },
  ]);
});
