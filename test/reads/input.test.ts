import { expect, test } from 'vitest';
import { P, toHex } from '../../src/core/felt.js';
import { HeadDocument, OneSlotDocument } from '../generated/graphql.js';
import { startGateway } from '../support/gateway.js';
import { startNode } from '../support/node.js';
import { smallChain, TOKEN } from '../support/world.js';

async function setUp() {
  const chain = smallChain();
  chain.mine({ storage: [[TOKEN, 0xabn, 7n]] });
  const node = await startNode(chain);
  return { chain, node, gateway: await startGateway({ rpc: [node.url] }) };
}

const asLiteral = (key: unknown) => `{ contract(address: ${TOKEN}) { slot(key: ${JSON.stringify(key)}) { value } } }`;

test('a felt may be padded, upper case, decimal or surrounded by spaces', async () => {
  const { gateway } = await setUp();
  for (const key of ['0xab', '0xAB', '0XAB', `0x${'ab'.padStart(64, '0')}`, '171', 171, ' 0xab\n', ' 171 ']) {
    const expected = { contract: { slot: { value: '0x7' } } };
    expect(await gateway.data(OneSlotDocument, { address: toHex(TOKEN), key })).toEqual(expected);
    expect(await gateway.data(asLiteral(key))).toEqual(expected);
  }
});

test.each([
  ['', 'empty'],
  ['0x', 'no digits'],
  ['ab', '0x prefix'],
  [1.5, 'whole number'],
  ['1.5', 'whole number'],
  [-1, 'negative'],
  ['-0x1', 'negative'],
  [2 ** 53, '2^53'],
  [true, 'expected'],
  [toHex(P), 'field prime'],
  [toHex(2n ** 251n), 'below 2^251'],
])('the key %j is refused before any call, as a variable or a literal', async (key, cause) => {
  const { node, gateway } = await setUp();
  for (const { data, errors } of [
    await gateway.query(OneSlotDocument, { address: toHex(TOKEN), key }),
    await gateway.query(asLiteral(key)),
  ]) {
    expect(data).toBeUndefined();
    expect(errors).toMatchObject([{ message: expect.stringContaining(cause), extensions: { code: 'BAD_USER_INPUT' } }]);
  }
  expect(node.calls).toEqual([]);
});

test.each([
  '{ contract(address: BIG) { nonce } }',
  '{ contracts(addresses: [1, BIG]) { nonce } }',
  '{ class(hash: BIG) { inClassesTrie } }',
  '{ block { classes(hashes: [BIG]) { inClassesTrie } } }',
  '{ slots(storage: [{ address: BIG, keys: [] }]) { value } }',
  '{ block { number bundle(storage: [{ address: 1, keys: [BIG] }]) } }',
  '{ contract(address: 1) { storage(to: BIG) { nodes { key } } } }',
  '{ block(at: { number: -1 }) { number } }',
])('%s is refused whole', async (query) => {
  const { node, gateway } = await setUp();
  const { data, errors } = await gateway.query(query.replace('BIG', `"${2n ** 251n}"`));
  expect([data, errors[0].extensions.code, node.calls]).toEqual([undefined, 'BAD_USER_INPUT', []]);
});

test('a block is named in exactly one way', async () => {
  const { gateway } = await setUp();
  for (const at of [{}, { number: 0, tag: 'LATEST' }, { number: null }]) {
    expect((await gateway.failure(HeadDocument, { at })).code).toBe('BAD_USER_INPUT');
  }
});

test("without the L1 anchor, L1_ACCEPTED is the node's word", async () => {
  const { chain, gateway } = await setUp();
  const at = { tag: 'L1_ACCEPTED' };
  expect((await gateway.failure(HeadDocument, { at })).code).toBe('BLOCK_NOT_FOUND');
  chain.l1Accepted = 0;
  expect((await gateway.data(HeadDocument, { at })).block.number).toBe(0);
});

test('ids differ between blocks and between slots, and repeat for the same thing', async () => {
  const { gateway } = await setUp();
  const ids = `{ id contract(address: ${TOKEN}) { id slots(keys: [1, 2]) { id } } class(hash: ${TOKEN}) { id } }`;
  const data = await gateway.data(
    `{ old: block(at: { number: 0 }) ${ids} new: block(at: { number: 1 }) ${ids} latest: block ${ids} }`,
  );
  expect(data.latest).toEqual(data.new);
  expect(new Set(JSON.stringify(data).match(/"id":".*?"/g)).size).toBe(10);
});
