import { describe, expect, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { TOKEN } from '../support/world.js';
import { eventually, hold, metric, READ, startPair, TEN, times } from './support.js';

const keys = (count: number) => times(count, (index) => toHex(BigInt(index + 1)));
const aliased = (count: number, field: string) => times(count, (index) => `a${index}: ${field}`).join(' ');
const SLOTS = `query ($keys: [Felt!]!) { contract(address: ${TOKEN}) { slots(keys: $keys) { value } } }`;

/** Fragments on Block, each of which puts the next in the place that `around` gives it. */
function chained(count: number, around: (spread: string) => string) {
  const fragments = times(count, (index) => `fragment F${index} on Block { ${around(`...F${index + 1}`)} }`);
  return `{ block { ...F0 } } ${fragments.join(' ')} fragment F${count} on Block { hash }`;
}

test.each<[string, string, object, RegExp]>([
  ['a large body', `${' '.repeat(2 ** 21)}${READ}`, {}, /2097152 bytes \(--max-body-kb\)/],
  ['many tokens', `{ ${aliased(10_000, '__typename')} }`, {}, /too many tokens; the limit is 30000/],
  ['many comments', `${'#\n'.repeat(30_001)}${READ}`, {}, /too many lines; the limit is 30000/],
  ['a long alias', `{ ${'a'.repeat(257)}: __typename }`, {}, /256 characters/],
  ['deep braces', `${'{ a'.repeat(9000)}${'}'.repeat(9000)}`, {}, /--max-depth/],
  ['deep lists', `{ contracts(addresses: ${'['.repeat(9000)}`, {}, /--max-depth/],
  ['deep variables', SLOTS, { keys: JSON.parse(`${'['.repeat(99)}${']'.repeat(99)}`) }, /nest 16 deep/],
  ['depth by fragments', chained(12, (next) => `contract(address: 1) { block { ${next} } }`), {}, /26 fields deep/],
  [
    'depth by inline fragments',
    chained(300, (next) => `${'... {'.repeat(30)}${next}${'}'.repeat(30)}`),
    {},
    /depths add up to 1500/,
  ],
  ['many fragments', chained(500, (next) => next), {}, /500 fragments/],
  [
    'many searches by time',
    `{ ${aliased(100, 'block(at: { time: "2026-01-01T00:00:00Z" }) { hash }')} }`,
    {},
    /--max-cost/,
  ],
  [
    'the schema many times over',
    `{ ${aliased(40, '__schema { types { ...T } }')} } fragment T on __Type { ${aliased(100, 'fields { description }')} }`,
    {},
    /--max-cost/,
  ],
  [
    'long aliases for each item',
    `query ($keys: [Felt!]!) { contract(address: 1) { slots(keys: $keys) { ${times(48, (index) => `${'a'.repeat(250)}${index}: value`)} } } }`,
    { keys: keys(9999) },
    /32 MB \(--max-answer-mb\)/,
  ],
  ['one key too many', SLOTS, { keys: keys(10_001) }, /10001 keys; the limit is 10000/],
  ['a huge list', SLOTS, { keys: keys(100_000) }, /variables hold too many keys/],
  [
    '2,000 contracts by 2,000 keys',
    'query ($all: [Felt!]!) { contracts(addresses: $all) { slots(keys: $all) { value } } }',
    { all: keys(2000) },
    /4000000 keys/,
  ],
  [
    'the same in literals and a default',
    `query ($all: [Felt!]! = [${times(2000, String)}]) { contracts(addresses: [${times(2000, String)}]) { slots(keys: $all) { value } } }`,
    {},
    /4000000 keys/,
  ],
  [
    'pages under aliases',
    `{ ${aliased(22, 'contract(address: 1) { storage(first: 1000) { nodes { key } } }')} }`,
    {},
    /11000 keys/,
  ],
  [
    'one list under many aliases',
    `query ($keys: [Felt!]!) { contract(address: 1) { ${aliased(2000, 'slots(keys: $keys) { value }')} } }`,
    { keys: keys(10_000) },
    /arguments hold too many values; the limit is 500000/,
  ],
  [
    'a long argument that reads nothing, once for each item of a list',
    'query ($all: [Felt!]!, $none: [StorageKeys!]!) { contracts(addresses: $all) { block { slots(storage: $none) { key } } } }',
    { all: keys(5000), none: keys(5000).map((address) => ({ address, keys: [] })) },
    /--max-cost/,
  ],
  [
    'many fields for each item',
    `query ($all: [Felt!]!) { contracts(addresses: $all) { ${aliased(60, 'nonce')} } }`,
    { all: keys(10_000) },
    /--max-cost/,
  ],
  [
    'fragments that multiply under aliases',
    chained(10, (next) => aliased(10, `contract(address: 1) { block { ${next} } }`)),
    {},
    /10000000000 keys/,
  ],
  ['fragments that double', chained(400, (next) => `${next} ${next}`), {}, /--max-cost/],
  ['one field over and over', `{ ${'__typename '.repeat(401)} }`, {}, /repeats fields/],
  ['the same in inline fragments', `{ block { ${'... { hash } '.repeat(401)} } }`, {}, /repeats fields/],
  [
    'the same across named fragments',
    `{ ${times(40, (index) => `...F${index}`).join(' ')} } ${times(40, (index) => `fragment F${index} on Query { ${'__typename '.repeat(40)} }`).join(' ')}`,
    {},
    /repeats fields/,
  ],
  [
    'a subscription to too many keys',
    'subscription ($keys: [Felt!]!) { slotsChanged(address: 1, keys: $keys) { slots { value } } }',
    { keys: keys(10_001) },
    /10001 keys/,
  ],
])('refuses %s without an upstream call', async (_, query, variables, cause) => {
  const { node, gateway } = await startPair();
  expect(await gateway.failure(query, variables)).toEqual({
    code: 'LIMIT_EXCEEDED',
    message: expect.stringMatching(cause),
  });
  expect(node.calls).toEqual([]);
});

test.each([
  ['maxBodyKb', 1, `${' '.repeat(1024)}${READ}`, '1024 bytes (--max-body-kb)'],
  ['maxTokens', 10, READ, '10 (--max-tokens)'],
  ['maxDepth', 2, READ, '2 (--max-depth)'],
  ['maxKeys', 1, '{ contracts(addresses: [1, 2]) { nonce } }', '1 (--max-keys)'],
  ['maxCost', 2, READ, '2 (--max-cost)'],
])('%s can be lowered', async (name, limit, query, stated) => {
  const { gateway } = await startPair({ [name]: limit });
  expect((await gateway.failure(query)).message).toContain(`the limit is ${stated}`);
});

test('a body of unstated length is cut off at the limit', async () => {
  const { gateway } = await startPair({ maxBodyKb: 1 });
  const response = await fetch(gateway.url, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: new Blob([JSON.stringify({ query: READ + ' '.repeat(5000) })]).stream(),
    duplex: 'half',
  } as RequestInit);
  expect([response.status, (await response.json()).errors[0].extensions.code]).toEqual([413, 'LIMIT_EXCEEDED']);
});

test('errors have locations, except in a long document, where each would cost a scan of it', async () => {
  const { gateway } = await startPair();
  expect((await gateway.query('\n{ nothing }')).errors[0]).toMatchObject({ locations: [{ line: 2, column: 3 }] });
  const [error] = (await gateway.query(`${'\n'.repeat(20_000)}{ nothing }`)).errors;
  expect(error).toEqual({
    message: expect.stringContaining('"nothing"'),
    extensions: { code: 'GRAPHQL_VALIDATION_FAILED' },
  });
});

describe('overload', () => {
  test.each([
    ['operations', { maxOperations: 2 }, 2],
    ['keys', { maxKeys: 1 }, 20],
  ])('by %s is shed with 503 and Retry-After, until there is room', async (_, limits, room) => {
    const { node, gateway } = await startPair({ ...limits, timeout: 50_000 });
    const held = hold(node);
    const admitted = times(room, () => gateway.data(READ));
    await eventually(async () => expect(await metric(gateway, 'operations_in_flight')).toBe(room));

    const shed = await gateway.post({ query: '{ class(hash: 77) { inClassesTrie } }' });
    expect([shed.status, shed.headers.get('retry-after')]).toEqual([503, '1']);
    expect((await shed.json()).errors[0].extensions).toEqual({ code: 'OVERLOADED', requestId: expect.any(String) });
    expect((await gateway.get('/health')).status).toBe(200);

    held.release();
    expect(await Promise.all(admitted)).toEqual(times(room, () => TEN));
    expect(await gateway.data(READ)).toEqual(TEN);
    expect(JSON.stringify(node.calls)).not.toContain(`["${toHex(77n)}"]`);
  });
});
