import { describe, expect, test } from 'vitest';
import { createClient, openBundle } from '../../src/client/index.js';
import { toHex } from '../../src/core/felt.js';
import { startClient } from '../support/library.js';
import { PROOF, startNode } from '../support/node.js';
import { ACCOUNT, CLASS, mineWallet, smallChain, TOKEN, tick } from '../support/world.js';

async function start(profile = 'juno-new', options = {}) {
  const chain = smallChain();
  const node = await startNode(chain, profile as never);
  return { chain, node, client: await startClient({ rpc: [node.url], ...options }) };
}

const write = (chain, key: bigint, value: bigint) => chain.mine({ storage: [[TOKEN, key, value]] });

test('a read gives the block, slots and contracts, from felts in any form', async () => {
  const { chain, client } = await start();
  const read = await client.read((state) =>
    Promise.all([state.block(), state.slot(toHex(TOKEN), 1), state.contract(`${ACCOUNT}`), state.contract(0xdead)]),
  );
  expect(read).toEqual([
    expect.objectContaining({ number: 0, hash: chain.head.hash, anchors: [], headerVerified: true }),
    10n,
    { classHash: CLASS, nonce: 3n, storageRoot: expect.any(BigInt) },
    null,
  ]);
});

test('200 slots take one proof call on Juno', async () => {
  const { chain, node, client } = await start();
  const { storage, values } = mineWallet(chain, 20, 10);
  const read = await client.read((state) =>
    Promise.all(storage.flatMap(({ address, keys }) => keys.map((key) => state.slot(address, key)))),
  );
  expect([read.map(toHex), node.count(PROOF)]).toEqual([values.map(({ value }) => value), 1]);
});

test.each(['gives up', 'catches the failure'])(
  'dependent reads see one block as the head moves, if the task %s',
  async (how) => {
    const { chain, node, client } = await start();
    // Slot 1 names the slot that holds the block's number.
    const mine = () => {
      const number = BigInt(chain.head.number + 1);
      chain.mine({
        storage: [
          [TOKEN, 1n, 1n << 200n],
          [TOKEN, 1n << 200n, number],
          [TOKEN, (1n << 200n) + 1n, number],
        ],
      });
    };
    mine();
    node.afterCall = ({ method }) => method === PROOF && mine();
    let runs = 0;
    const { number, value } = await client.read(async (state) => {
      runs += 1;
      const second = state.slot(TOKEN, await state.slot(TOKEN, 1n));
      return { value: await (how === 'gives up' ? second : second.catch(() => -1n)), ...(await state.block()) };
    });
    expect([value, runs]).toEqual([BigInt(number), 2]);
  },
);

test('a change to a result does not reach the cache', async () => {
  const { client } = await start();
  Object.assign(await client.read((state) => state.contract(ACCOUNT)), { nonce: 99n });
  expect(await client.read((state) => state.contract(ACCOUNT))).toMatchObject({ nonce: 3n });
});

test('other blocks, pages, diffs and history are read in the same way', async () => {
  const { chain, client } = await start('pathfinder');
  write(chain, 1n, 11n);
  const [old, first, diff, history] = await client.read((state) =>
    Promise.all([
      state.at({ number: 0 }).slot(TOKEN, 1n),
      state.listSlots(TOKEN, { first: 1 }),
      state.storageDiff(TOKEN, { hash: toHex(chain.block(0).hash) }),
      state.history(TOKEN, { slot: 1 }, { fromBlock: 1 }),
    ]),
  );
  expect([old, first.items, diff.items]).toEqual([
    10n,
    [{ key: 1n, value: 11n }],
    [{ key: 1n, before: 10n, after: 11n }],
  ]);
  expect(history).toMatchObject({ valueBefore: 10n, changes: [{ blockNumber: 1, value: 11n, previous: 10n }] });
  const second = await client.read((state) => state.listSlots(TOKEN, { after: first.next }));
  expect(second).toMatchObject({ items: [{ key: 2n, value: 20n }], next: undefined });
});

describe('a failure has the code that the gateway reports', () => {
  test('for a false proof, inside the task and outside it', async () => {
    const { node, client } = await start();
    node.lie(PROOF, (proof) => proof.contracts_storage_proofs[0].pop());
    const failure = { code: 'PROOF_INVALID', reason: 'MISSING_NODE' };
    const both = (state) => Promise.all([state.slot(TOKEN, 1n), state.slot(TOKEN, 2n)]);
    await expect(client.read(both)).rejects.toMatchObject(failure);
    expect(await client.read((state) => both(state).catch((error) => error))).toMatchObject(failure);
  });

  test('for a forged chain', async () => {
    const chain = smallChain();
    const [forger, honest] = [await startNode(chain.fork()), await startNode(chain)];
    write(chain, 1n, 11n);
    write(forger.simulated.chain, 1n, 666n);
    const client = await startClient({ rpc: forger.url, feeder: honest.feederUrl, sequencerKey: chain.publicKey });
    await expect(client.read((state) => state.slot(TOKEN, 1n))).rejects.toMatchObject({ code: 'UNTRUSTED_BLOCK' });
  });

  test.each([
    [{ number: -1 }, /negative/],
    [{ number: 1.5 }, /whole number/],
    [{ number: 0, hash: 1n }, /Invalid block/],
    [{ header: { stateRoot: 1n }, anchors: ['L1'] }, /Invalid block/],
    ['pending', /Invalid block/],
    [{ time: 'noon' }, /Invalid time/],
    [{ time: Date.UTC(2026, 0, 31) }, /Invalid time.*milliseconds/],
    [{ time: '2026-01-31 12:00:00' }, /Invalid time/],
    [{ time: '2026-02-30T12:00:00Z' }, /Invalid time/],
    [{ time: 1_769_860_800n }, /Invalid time/],
    [{ time: true }, /Invalid time/],
  ])('for the block %o', async (at, message) => {
    const { node, client } = await start();
    const read = client.read((state) => state.block(), { at: at as never });
    await expect(read).rejects.toMatchObject({ code: 'BAD_USER_INPUT', message: expect.stringMatching(message) });
    expect(node.calls).toEqual([]);
  });

  test.each([
    [{}, /^The `rpc` option needs/],
    [{ rpc: 'ftp://127.0.0.1' }, /^The `rpc` option must be an http/],
    [{ rpc: 'http://127.0.0.1:1', feeder: 'official' }, /needs the `network` option/],
    [{ rpc: 'http://127.0.0.1:1', port: 1 }, /no setting "port"/],
  ])('for the options %o', async (options, message) => {
    await expect(createClient(options)).rejects.toMatchObject({
      code: 'BAD_USER_INPUT',
      message: expect.stringMatching(message),
    });
  });

  test.each(['signal', 'close'])('for a read that is ended by %s', async (how) => {
    const { node, client } = await start();
    const caller = new AbortController();
    node.intercept = () => {
      void (how === 'signal' ? caller.abort() : client.close());
      return new Promise(() => {});
    };
    for (const _ of ['under way', 'afterwards']) {
      const read = client.read((state) => state.slot(TOKEN, 1n), { signal: caller.signal });
      await expect(read).rejects.toMatchObject({
        code: 'UPSTREAM_UNAVAILABLE',
        message: expect.stringMatching(/cancelled|closed/),
      });
    }
  });
});

test('each feeder gets only its own header, and a second one stands in for the first', async () => {
  const chain = smallChain();
  const [first, second] = [await startNode(chain), await startNode(chain)];
  const sent = [];
  const client = await startClient({
    rpc: first.url,
    feeder: [first.feederUrl, second.feederUrl],
    feederHeader: ['X-Key: one', `${new URL(second.url).host}=X-Key: two`],
    sequencerKey: chain.publicKey,
    fetch(url, init) {
      sent.push([url.split('/get_signature')[0], init.headers['x-key']]);
      return url.startsWith(first.feederUrl) ? Promise.reject(new TypeError('down')) : first.fetch(url, init);
    },
  });
  expect((await client.read((state) => state.block())).anchors).toEqual(['SEQUENCER']);
  expect(Object.fromEntries(sent)).toEqual({
    [first.url]: undefined,
    [first.feederUrl]: 'one',
    [second.feederUrl]: 'two',
  });
});

describe('openBundle', () => {
  async function bundled() {
    const { chain, client } = await start();
    write(chain, 1n << 200n, 5n);
    write(chain, (1n << 200n) + 1n, 6n);
    const bundle = await client.read((state) => state.bundle({ storage: [{ address: TOKEN, keys: [1] }] }));
    return { chain, bundle: JSON.parse(JSON.stringify(bundle)), blockHash: chain.head.hash };
  }

  test('gives what the bundle covers, and nothing else', async () => {
    const { bundle, blockHash } = await bundled();
    const state = await openBundle(bundle, { blockHash });
    expect([await state.slot(TOKEN, 1), (await state.block()).hash]).toEqual([10n, blockHash]);
    for (const read of [
      () => state.slot(TOKEN, 1n << 200n),
      () => state.at({ number: 0 }).slot(TOKEN, 1),
      () => state.classDefinition(CLASS),
    ]) {
      await expect(read()).rejects.toMatchObject({
        code: 'PROOF_UNAVAILABLE',
        message: expect.stringMatching(/does not cover/),
      });
    }
  });

  test('refuses another block, and a state root as the only trust', async () => {
    const { chain, bundle } = await bundled();
    tick(chain);
    await expect(openBundle(bundle, { blockHash: chain.head.hash })).rejects.toMatchObject({
      code: 'PROOF_INVALID',
      reason: 'WRONG_BLOCK',
    });
    await expect(openBundle(bundle, { stateRoot: bundle.header.new_root })).rejects.toMatchObject({
      code: 'BAD_USER_INPUT',
    });
  });
});

test.each([
  ['number', (client) => client.read((state) => state.block(), { number: 0 })],
  ['block', (client) => client.dumpStorage(TOKEN, { block: { number: 0 } }).next()],
  ['address', (client) => client.events({ address: TOKEN, fromBlock: 0 }).next()],
  ['to_block', (client) => client.read((state) => state.events({ fromBlock: 0, to_block: 0 }))],
  ['address', (client) => client.watchEvents({ address: TOKEN }).next()],
  ['fromBlock', (client) => client.watchChain({ fromBlock: 0 }).next()],
  ['after', (client) => client.watchSlots(TOKEN, [1], { after: 1 }).next()],
  ['to', (client) => client.read((state) => state.history(TOKEN, 'nonce', { fromBlock: 0, to: 0 }))],
  ['next', (client) => client.read((state) => state.listSlots(TOKEN, { next: {} }))],
  ['afterBlockHash', (client) => client.watchBlocks({ afterBlockHash: 1 }).next()],
  ['at', (client) => client.transaction(1, { at: { number: 0 } })],
  ['arguments', (client) => client.read((state) => state.runCall({ address: TOKEN, function: 'f', arguments: [1] }))],
  ['from', (client) => client.read((state) => state.erc20(TOKEN, { from: 'STORAGE' }).name())],
  ['slots', (client) => client.read((state) => state.bundle({ slots: [] }))],
  ['known', (client) => client.read((state) => state.callBundle([], { known: [] }))],
  ['blockhash', () => openBundle({}, { sequencerKey: 1, blockhash: 1 })],
])('the unknown option "%s" is refused, and not left out (%#)', async (name, read) => {
  const { client } = await start();
  await expect(read(client)).rejects.toMatchObject({
    code: 'BAD_USER_INPUT',
    message: expect.stringContaining(`There is no option "${name}". The options are: `),
  });
});

test.each([0, 'l1_accepted'])('%j in place of the options does not read the latest block', async (options) => {
  const { client } = await start();
  await expect(client.read((state) => state.block(), options as never)).rejects.toThrow(
    /must be an object.*at, signal/,
  );
});

test('a copy of a path keeps its nodes', async () => {
  const { client } = await start();
  const paths = await client.read((state) =>
    Promise.all([state.slotProof(TOKEN, 1), state.contractProof(TOKEN), state.classProof(CLASS)]),
  );
  for (const path of paths) expect({ ...path }.nodes[0].hash).toBe(path.root);
});
