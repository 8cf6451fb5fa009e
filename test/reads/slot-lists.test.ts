import { expect, onTestFinished, test } from 'vitest';
import { P, toHex } from '../../src/core/felt.js';
import { createGateway } from '../../src/gateway.js';
import { clientOf } from '../support/client.js';
import { startGateway } from '../support/gateway.js';
import { startClient } from '../support/library.js';
import { memoryFetch } from '../support/memory-fetch.js';
import { PROOF, startNode } from '../support/node.js';
import { mineWallet, smallChain, TOKEN, tick } from '../support/world.js';

async function setUp(options = {}, slotsEach = 20) {
  const chain = smallChain();
  const wallet = mineWallet(chain, 3, slotsEach);
  const node = await startNode(chain, 'juno-new');
  const keysAsked = () =>
    node.calls
      .filter(({ method }) => method === PROOF)
      .map(({ params }) => params.contracts_storage_keys?.flatMap(({ storage_keys }) => storage_keys).length);
  return { chain, wallet, node, keysAsked, options: { rpc: [node.url], cacheMb: 0, ...options } };
}

const slots = (selection: string) => `query ($storage: [StorageKeys!]!) { slots(storage: $storage) { ${selection} } }`;

test('`slots` of the client gives values in order, and asks each key once, with the rest of its batch', async () => {
  const { wallet, keysAsked, options } = await setUp();
  const [{ address, keys }] = wallet.storage;
  const values = wallet.values.map(({ value }) => BigInt(value));
  const read = await (await startClient(options)).read((state) =>
    Promise.all([
      state.slots([...wallet.storage, { address, keys: [keys[1], keys[0], 5] }]),
      state.slots(wallet.storage),
      state.slot(address, keys[0]),
      state.slot(TOKEN, 1),
    ]),
  );
  expect(read).toEqual([[...values, values[1], values[0], 0n], values, values[0], 10n]);
  expect(keysAsked()).toEqual([values.length + 2]);
});

test('`slots` of the client shares what was proven with earlier and later reads of its block', async () => {
  const { wallet, keysAsked, options } = await setUp();
  const [{ address, keys }] = wallet.storage;
  const read = await (await startClient(options)).read(async (state) => [
    await state.slot(address, keys[0]),
    await state.slots([{ address, keys: keys.slice(0, 3) }]),
    await state.slots([{ address, keys: [keys[3], keys[2]] }]),
    (await state.slotProof(address, keys[1])).leaf,
  ]);
  expect(read).toEqual([1n, [1n, 2n, 3n], [4n, 3n], 2n]);
  expect(keysAsked()).toEqual([1, 2, 1]);
});

test('a list that is read again does not count again toward the limit on reads', async () => {
  const client = await startClient((await setUp({ maxKeys: 2000 })).options);
  const storage = [{ address: TOKEN, keys: Array.from({ length: 2000 }, (_, index) => index + 1) }];
  const firsts = await client.read(async (state) => {
    const values = [];
    while (values.length < 11) values.push((await state.slots(storage))[0]);
    return values;
  });
  expect(firsts).toEqual(Array(11).fill(10n));
});

test('a list that waits for another read is proven with it when the read runs again', async () => {
  const { chain, wallet, node, keysAsked, options } = await setUp();
  node.afterCall = ({ method }) => method === PROOF && tick(chain);
  const values = await (await startClient(options)).read(async (state) => {
    await state.slot(TOKEN, 1);
    return state.slots(wallet.storage);
  });
  expect(values).toEqual(wallet.values.map(({ value }) => BigInt(value)));
  expect(keysAsked()).toEqual([1, 60, 61]);
});

test.each([[undefined], [[null]], [[{ address: 1 }]], [[{ address: 1, keys: [P - 1n] }]]])(
  '`slots` of the client refuses %o',
  async (storage) => {
    const client = await startClient((await setUp()).options);
    await expect(client.read((state) => state.slots(storage))).rejects.toMatchObject({ code: 'BAD_USER_INPUT' });
  },
);

test('a long list gives the same whether its values are read first or field by field', async () => {
  const { wallet, keysAsked, options } = await setUp();
  const gateway = await startGateway(options);
  const fields = 'id key isSet __typename ... on Slot { amount: value }';
  const first = await gateway.data(slots(fields), wallet);
  expect(first.slots.map(({ amount }) => ({ value: amount }))).toEqual(wallet.values);
  expect(await gateway.data(slots(`${fields} key @include(if: true)`), wallet)).toEqual(first);
  expect(keysAsked()).toEqual([60, 60]);
});

test.each(['key', 'key value @skip(if: true)'])('a long list that selects "%s" proves no slot', async (selection) => {
  const { wallet, keysAsked, options } = await setUp();
  const data = await (await startGateway(options)).data(slots(selection), wallet);
  expect([data.slots.length, keysAsked().filter(Boolean)]).toEqual([60, []]);
});

test('a false slot in a long list fails alone, and costs no more calls than field by field', async () => {
  const { wallet, node, keysAsked, options } = await setUp();
  const { value } = wallet.values[7];
  node.lie(PROOF, (result) => {
    for (const { node } of result.contracts_storage_proofs.flat()) {
      for (const side of ['left', 'right', 'child']) if (node[side] === value) node[side] = '0x666';
    }
  });
  const read = async (selection) => {
    node.calls.length = 0;
    const { data, errors } = await (await startGateway(options)).query(slots(selection), wallet);
    return { data, errors: errors.map(({ path, extensions }) => [path, extensions.code]), asked: keysAsked() };
  };
  const first = await read('value');
  expect(first.data.slots[7]).toBe(null);
  expect(first.data.slots.slice(20)).toEqual(wallet.values.slice(20));
  expect(first.errors).toContainEqual([['slots', 7, 'value'], 'PROOF_INVALID']);
  expect(await read('value @include(if: true)')).toEqual(first);
});

test('over a thousand keys may be spelt in any way, and a bad one is named', async () => {
  const { wallet, options } = await setUp({}, 350);
  const gateway = await startGateway(options);
  const spellings = [toHex, String, (key) => `0X${key.toString(16).toUpperCase().padStart(70, '0')}`];
  const storage = wallet.storage.map(({ address, keys }) => ({
    address,
    keys: keys.map((key, index) => spellings[index % 3](BigInt(key))),
  }));
  expect((await gateway.data(slots('value'), { storage })).slots).toEqual(wallet.values);
  storage[2].keys[300] = toHex(P);
  expect(await gateway.failure(slots('value'), { storage })).toMatchObject({
    code: 'BAD_USER_INPUT',
    message: expect.stringMatching(/storage\[2\]\.keys\[300\].*not below the field prime/),
  });
});

test('an error quotes the keys of a long list as they were sent', async () => {
  const gateway = await startGateway((await setUp()).options);
  const { message } = await gateway.failure(slots('value'), { storage: [{ keys: Array(1001).fill('0xabc') }] });
  expect(message).toContain('{ keys: ["0xabc", "0xabc"');
});

test('twenty of the largest lists fit at once, though each key takes four values to write', async () => {
  const gateway = await createGateway({
    ...(await setUp({ maxKeys: 260 })).options,
    fetch: memoryFetch,
    logLevel: 'silent',
  });
  onTestFinished(() => gateway.close());
  const { query } = clientOf('http://gateway.invalid/graphql', gateway.fetch);
  const storage = Array(260).fill({ address: toHex(TOKEN), keys: ['0x1'] });
  const answers = await Promise.all(Array.from({ length: 20 }, () => query(slots('value'), { storage })));
  expect(answers.flatMap(({ errors = [] }) => errors)).toEqual([]);
});
