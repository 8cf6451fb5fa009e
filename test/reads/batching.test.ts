import { describe, expect, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { HeadDocument, OneSlotDocument, ReadsDocument, SlotsDocument } from '../generated/graphql.js';
import { startGateway } from '../support/gateway.js';
import { HEADER, PROOF, startNode } from '../support/node.js';
import { ACCOUNT, CLASS, mineWallet, scattered, smallChain, TOKEN } from '../support/world.js';

async function setUp(profile = 'juno-new', overrides = {}, options = {}) {
  const chain = smallChain();
  const wallet = mineWallet(chain, 20, 10);
  const node = await startNode(chain, profile, overrides);
  return { chain, wallet, node, gateway: await startGateway({ rpc: [node.url], ...options }) };
}

describe('one operation', () => {
  test.each([
    ['juno-old', 1],
    ['juno-mid', 1],
    ['juno-new', 1],
    ['katana', 1],
    ['pathfinder', 3],
    ['madara', 5],
  ])('20 contracts by 10 slots on %s take %i proof calls', async (profile, calls) => {
    const { wallet, node, gateway } = await setUp(profile, {}, { cacheMb: 0 });
    const read = async () => expect((await gateway.data(SlotsDocument, wallet)).block.slots).toEqual(wallet.values);
    // Where there is a limit, the first read spends one refused call on learning it.
    expect(await node.proofCallsOf(read)).toBe(calls === 1 ? 1 : calls + 1);
    expect(await node.proofCallsOf(read)).toBe(calls);
  });

  test('sends the parts of a split read side by side', async () => {
    const { wallet, node, gateway } = await setUp('madara');
    // No part is answered until all five have arrived.
    const waiting = [];
    node.intercept = async ({ method }, answer) => {
      const reply = answer();
      if (method !== PROOF || 'error' in reply) return reply;
      await new Promise((release) => waiting.push(release) === 5 && waiting.forEach((each) => void each()));
      return reply;
    };
    expect((await gateway.data(SlotsDocument, wallet)).block.slots).toEqual(wallet.values);
  });

  test.each([
    ['pathfinder', { maxKeys: 7 }],
    ['madara', { maxKeys: 30, maxTries: 3 }],
    ['katana', { maxKeys: 9 }],
  ])('learns the limits of a %s set to %o', async (profile, limits) => {
    const { wallet, gateway } = await setUp(profile, limits);
    const addresses = wallet.storage.map(({ address }) => address);
    const { block } = await gateway.data(ReadsDocument, { ...wallet, addresses, classes: [toHex(CLASS)] });
    expect(block).toMatchObject({ slots: wallet.values, classes: [{ inClassesTrie: true }] });
    expect(block.contracts.map(({ classHash }) => classHash)).toEqual(addresses.map(() => toHex(CLASS)));
  });

  test('classes, contracts and slots at any depth and under any alias share one call', async () => {
    const { node, gateway } = await setUp();
    const data = await gateway.data(`{
      block {
        number
        contractsRoot
        contract(address: "${TOKEN}") {
          address
          a: slot(key: 1) { value contract { block { contract(address: "${ACCOUNT}") { nonce } } } }
          ...More
        }
      }
      tagged: block(at: { tag: LATEST }) { class(hash: "${CLASS}") { inClassesTrie } }
      contracts(addresses: ["${ACCOUNT}", "0xdead"]) { deployed slots(keys: [1, 1]) { value proof { included } } }
    }
    fragment More on Contract { b: slot(key: 2) { value } }`);
    expect(data).toMatchObject({
      block: {
        contract: { a: { value: '0xa', contract: { block: { contract: { nonce: '0x3' } } } }, b: { value: '0x14' } },
      },
      tagged: { class: { inClassesTrie: true } },
      contracts: [
        { deployed: true, slots: [{ value: '0x5161' }, { value: '0x5161' }] },
        { deployed: false, slots: [{ value: '0x0', proof: { included: false } }, { value: '0x0' }] },
      ],
    });
    expect([node.count(PROOF), node.count(HEADER)]).toEqual([1, 1]);
  });

  test('long lists, and what is nested under them, share one call too', async () => {
    const { node, gateway } = await setUp();
    const data = await gateway.data(
      `query ($keys: [Felt!]!, $addresses: [Felt!]!) {
        contract(address: "${TOKEN}") { slots(keys: $keys) { value contract { nonce } } }
        contracts(addresses: $addresses) { slot(key: 1) { value } }
      }`,
      { keys: [...scattered(999).map(toHex), '0x2'], addresses: [...scattered(999, 7n), TOKEN].map(toHex) },
    );
    expect(data.contract.slots.map(({ value }) => value)).toEqual([...Array(999).fill('0x0'), '0x14']);
    expect(data.contracts.map(({ slot }) => slot.value)).toEqual([...Array(999).fill('0x0'), '0xa']);
    expect(node.count(PROOF)).toBe(1);
  });

  test('header fields need no proof call', async () => {
    const { chain, node, gateway } = await setUp('devnet');
    expect((await gateway.data(HeadDocument)).block.hash).toBe(toHex(chain.head.hash));
    expect(node.count(PROOF)).toBe(0);
  });

  test('each block has its own call', async () => {
    const { chain, node, gateway } = await setUp('pathfinder');
    chain.mine({ storage: [[TOKEN, 1n, 11n]] });
    const slot = `contract(address: "${TOKEN}") { slot(key: 1) { value } }`;
    expect(await gateway.data(`{ now: block { ${slot} } before: block(at: { number: 0 }) { ${slot} } }`)).toEqual({
      now: { contract: { slot: { value: '0xb' } } },
      before: { contract: { slot: { value: '0xa' } } },
    });
    expect(node.count(PROOF)).toBe(2);
  });

  test('a read that fails leaves its neighbours standing', async () => {
    const { node, gateway } = await setUp('plain');
    node.lie(PROOF, (result) => {
      for (const { node } of result.contracts_storage_proofs.flat()) {
        if (node.child === '0x5161') node.child = '0x5162';
      }
    });
    const storage = [ACCOUNT, TOKEN].map((address) => ({ address: toHex(address), keys: [1] }));
    const { data, errors } = await gateway.query(SlotsDocument, { storage });
    expect(data.block.slots).toEqual([null, { value: '0xa' }]);
    expect(errors).toMatchObject([
      { path: ['block', 'slots', 0, 'value'], extensions: { reason: 'NODE_HASH_MISMATCH' } },
    ]);
  });
});

describe('concurrent requests', () => {
  test('50 one-slot requests to a node 50 ms away take at most 5 calls', async () => {
    const { wallet, node, gateway } = await setUp('pathfinder');
    node.delayMs = 50;
    const slots = wallet.storage.flatMap(({ address, keys }) => keys.map((key) => ({ address, key }))).slice(0, 50);
    // Opens the connections, so that the requests are concurrent however slow the machine is.
    await Promise.all(slots.map(() => gateway.data('{ __typename }')));
    const answers = await Promise.all(slots.map((slot) => gateway.data(OneSlotDocument, slot)));
    expect(answers.map(({ contract }) => contract.slot)).toEqual(wallet.values.slice(0, 50));
    expect(node.count(PROOF)).toBeLessThanOrEqual(5);
  });

  test("one client's bad input fails nobody else", async () => {
    const { node, gateway } = await setUp();
    node.delayMs = 20;
    // Stands for a node that refuses a whole call over one address that it dislikes.
    node.intercept = async ({ params }, answer) =>
      params.contract_addresses?.includes(toHex(ACCOUNT))
        ? { error: { code: 20, message: 'Contract not found' } }
        : answer();
    const address = toHex(TOKEN);
    const [good, tooLarge, refused, missing] = await Promise.all([
      gateway.query(OneSlotDocument, { address, key: 1 }),
      gateway.query(OneSlotDocument, { address, key: toHex(2n ** 251n) }),
      gateway.query(OneSlotDocument, { address: toHex(ACCOUNT), key: 1 }),
      gateway.query(OneSlotDocument, { address, key: 1, at: { number: 99 } }),
    ]);
    expect(good).toEqual({ data: { contract: { slot: { value: '0xa' } } } });
    expect([tooLarge, refused, missing].map(({ errors }) => errors[0].extensions.code)).toEqual([
      'BAD_USER_INPUT',
      'UPSTREAM_UNAVAILABLE',
      'BLOCK_NOT_FOUND',
    ]);
  });
});
