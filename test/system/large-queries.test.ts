import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { getIntrospectionQuery } from 'graphql';
import { describe, expect, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { eventually, startPair, times } from '../operate/support.js';
import { CLASS, TOKEN } from '../support/world.js';

const keys = (count: number) => times(count, (index) => toHex(BigInt(index + 1)));
const aliased = (count: number, field: string) => times(count, (index) => `a${index}: ${field}`).join(' ');
const SLOTS = `query ($keys: [Felt!]!) { contract(address: ${TOKEN}) { slots(keys: $keys) { value } } }`;

describe('real pages are admitted', () => {
  const full = keys(10_000).map((key) => `0x${key.slice(2).padStart(64, '0')}`);
  test.each([
    ['10,000 keys in a variable', SLOTS.replace('value', '__typename id key value isSet'), { keys: full }],
    [
      '10,000 keys as literals',
      `{ contract(address: ${TOKEN}) { slots(keys: ${JSON.stringify(full, null, 2)}) { value } } }`,
      {},
    ],
    [
      '10,000 keys, each with its address',
      'query ($storage: [StorageKeys!]!) { slots(storage: $storage) { value } }',
      { storage: full.map((key) => ({ address: toHex(TOKEN), keys: [key] })) },
    ],
    ['one field 400 times', `{ ${'__typename '.repeat(400)} }`, {}],
    ['1,000 aliases', `{ ${aliased(1000, `contract(address: ${TOKEN}) { slot(key: 1) { value } }`)} }`, {}],
    [
      'a full page with its proof',
      `{ contract(address: ${TOKEN}) { storage(first: 1000) { edges { cursor node { key value } } proof { nodes { hash } } } } }`,
      {},
    ],
    [
      '100 slots with proofs',
      `{ class(hash: ${CLASS}) { hash } contract(address: ${TOKEN}) { slots(keys: [${times(100, String)}]) { proof { nodes { hash } } } } }`,
      {},
    ],
    [
      'the introspection query',
      getIntrospectionQuery({ inputValueDeprecation: true, specifiedByUrl: true, oneOf: true }),
      {},
    ],
  ])('%s', async (_, query, variables) => {
    const { gateway } = await startPair({ timeout: 50_000 });
    expect(await gateway.data(query, variables)).toBeTypeOf('object');
  });
});

test('closing waits for a large answer to be read', async () => {
  const { gateway } = await startPair({ timeout: 600_000 });
  const fields = times(100, (index) => `${'a'.repeat(200)}${index}: __typename`);
  const query = `{ contracts(addresses: [${times(1000, String)}]) { ${fields} } }`;
  const sent = request(gateway.url, { method: 'POST', headers: { 'content-type': 'application/json' } });
  const [response] = await once(sent.end(JSON.stringify({ query })), 'response');
  const closed = gateway.close();
  await eventually(() => expect(gateway.get('/health')).rejects.toThrow());
  expect(JSON.parse(await text(response)).data.contracts).toHaveLength(1000);
  await closed;
});
