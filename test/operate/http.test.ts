import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { auditServer } from 'graphql-http';
import { describe, expect, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { createGateway } from '../../src/gateway.js';
import { PROOF } from '../support/node.js';
import { scratchFolder } from '../support/process.js';
import { hasher, TOKEN, tick } from '../support/world.js';
import { READ, read, spoil, startPair, TEN } from './support.js';

const FOR_EVER = 'public, max-age=31536000, immutable';
const persisted = (sha256Hash: string) => ({ persistedQuery: { version: 1, sha256Hash } });
const sha256 = (text: string) => createHash('sha256').update(text).digest('hex');
const answerOf = async (response: Promise<Response>) => (await response).json();
const codeOf = async (response: Promise<Response>) => (await answerOf(response)).errors[0].extensions.code;

function get({ url }, params: object, headers = {}) {
  const text = Object.entries(params).map(([name, value]) => [
    name,
    typeof value === 'string' ? value : JSON.stringify(value),
  ]);
  return fetch(`${url}?${new URLSearchParams(text)}`, { headers });
}

test("graphql-http's audit passes in full", async () => {
  const { gateway } = await startPair();
  const results = await auditServer({ url: gateway.url });
  expect(results.length).toBeGreaterThanOrEqual(61);
  expect(results.filter(({ status }) => status !== 'ok').map(({ name }) => name)).toEqual([]);
});

test("a malformed request is the client's error, never ours", async () => {
  const { gateway } = await startPair();
  const send = (type: string, body: string) =>
    fetch(gateway.url, { method: 'POST', headers: { 'content-type': type }, body });
  const requests = [
    get(gateway, { query: READ, variables: '{oops' }),
    get(gateway, { query: READ, extensions: '{oops' }),
    get(gateway, { query: READ, variables: '[1]' }),
    get(gateway, {}),
    send('application/x-www-form-urlencoded', 'query={__typename}&variables={oops'),
    send('application/json', '{oops'),
    gateway.post([{ query: READ }]),
    gateway.post(null),
    gateway.post({ query: 7, extensions: persisted('0') }),
    gateway.post({ query: 'mutation { x }' }),
    gateway.post({ query: '{ block { ...A } } fragment A on Block { ...A }' }),
    gateway.post({ query: '{ "' }),
  ];
  for (const code of await Promise.all(requests.map(codeOf)))
    expect(code).toMatch(/^(BAD_REQUEST|GRAPHQL_\w+_FAILED)$/);
  expect(gateway.logs.filter(({ level }) => level === 'error')).toEqual([]);
});

test('a bug of ours is masked, and its details go to the log', async () => {
  const broken = () => {
    throw new TypeError('the details');
  };
  const { gateway } = await startPair({ hasher: { ...hasher, poseidonMany: broken } });
  expect(await gateway.failure(READ)).toEqual({
    code: 'INTERNAL_SERVER_ERROR',
    message: 'The gateway failed unexpectedly. Its log has the details.',
  });
  expect(gateway.logs.filter(({ level }) => level === 'error')).toMatchObject([
    { fields: { err: { message: 'the details' }, requestId: expect.any(String) } },
  ]);
});

describe('automatic persisted queries', () => {
  test('a query is registered once, and then runs by its hash', async () => {
    const { gateway } = await startPair();
    const extensions = persisted(sha256(READ));
    expect(await codeOf(get(gateway, { extensions }))).toBe('PERSISTED_QUERY_NOT_FOUND');
    expect(await answerOf(gateway.post({ query: READ, extensions }))).toEqual({ data: TEN });
    expect(await answerOf(get(gateway, { extensions }))).toEqual({ data: TEN });
  });

  test("a query cannot take another's hash, nor escape the limits", async () => {
    const { gateway } = await startPair({ maxDepth: 2 });
    const extensions = persisted(sha256(READ));
    expect(await codeOf(gateway.post({ query: '{ __typename }', extensions }))).toBe('PERSISTED_QUERY_MISMATCH');
    expect(await codeOf(gateway.post({ extensions }))).toBe('PERSISTED_QUERY_NOT_FOUND');
    await gateway.post({ query: READ, extensions });
    expect(await codeOf(gateway.post({ extensions }))).toBe('LIMIT_EXCEEDED');
  });
});

describe('--allow-list', () => {
  const allowList = 'test/generated/persisted-documents.json';
  const manifest = Object.entries<string>(JSON.parse(readFileSync(allowList, 'utf8')));
  const [id] = manifest.find(([, text]) => text.startsWith('query OneSlot'));
  const variables = { address: toHex(TOKEN), key: 1 };

  test("serves codegen's operations by id, with or without its prefix", async () => {
    const { gateway } = await startPair({ allowList });
    expect(await answerOf(gateway.post({ variables, extensions: persisted(id) }))).toEqual({ data: TEN });
    const bare = persisted(id.replace('sha256:', ''));
    expect(await answerOf(get(gateway, { variables, extensions: bare }))).toEqual({ data: TEN });
    expect(await codeOf(gateway.post({ extensions: bare }))).toBe('BAD_USER_INPUT');
  });

  test('serves nothing else', async () => {
    const { node, gateway } = await startPair({ allowList });
    const own = persisted(sha256(READ));
    expect(await codeOf(gateway.post({ query: READ }))).toBe('CANNOT_SEND_PQ_ID_AND_BODY');
    expect(await codeOf(gateway.post({ query: READ, extensions: persisted(id) }))).toBe('CANNOT_SEND_PQ_ID_AND_BODY');
    expect(await codeOf(gateway.post({ query: READ, extensions: own }))).toBe('CANNOT_SEND_PQ_ID_AND_BODY');
    expect(await codeOf(gateway.post({ extensions: own }))).toBe('PERSISTED_QUERY_NOT_IN_LIST');
    expect(await codeOf(gateway.post({ extensions: persisted('constructor') }))).toBe('PERSISTED_QUERY_NOT_IN_LIST');
    expect(await (await get(gateway, {}, { accept: 'text/html' })).text()).not.toContain('<html');
    expect(node.calls).toEqual([]);
  });

  test.each([
    [undefined, 'cannot be read'],
    ['{', 'is not JSON'],
    ['{ "id": 1 }', "must map each operation's id to its text"],
    ['{}', 'holds no operation'],
    ['{ "a": "{ __typename }", "b": "{ nothing }" }', 'cannot run, b: Cannot query field "nothing"'],
    ['{ "a": "{" }', 'cannot run, a: Syntax Error'],
  ])('a file of %s is refused', async (content, cause) => {
    const file = join(scratchFolder(), 'list.json');
    if (content) writeFileSync(file, content);
    const { node } = await startPair();
    await expect(createGateway({ rpc: node.url, allowList: file })).rejects.toThrow(cause);
  });
});

describe('cache headers', () => {
  test('only an error-free GET that is pinned by hash throughout is immutable', async () => {
    const { chain, node, gateway } = await startPair();
    const at = `{ hash: "${toHex(chain.head.hash)}" }`;
    tick(chain);
    const plus = (fields: string) => read(at).replace(/}$/, `${fields} }`);
    const diff = (since: string) =>
      plus(`d: contract(address: 1, at: ${at}) { storageDiff(since: ${since}) { nodes { key } } }`);
    const cacheControl = async (query: string) => (await get(gateway, { query })).headers.get('cache-control');

    for (const query of [read(at), diff(at)]) expect(await cacheControl(query), query).toBe(FOR_EVER);
    const passing = [
      READ,
      read('{ number: 0 }'),
      plus('block { number }'),
      plus('upstream { specVersion }'),
      plus('block(at: { hash: "0x404" }) { number }'),
      diff('{ number: 0 }'),
      '{ __typename }',
      '{ nothing }',
    ];
    for (const query of passing) expect(await cacheControl(query), query).toBe('no-store');
    expect((await gateway.post({ query: read(at) })).headers.get('cache-control')).toBeNull();
    node.lie(PROOF, spoil);
    expect(await cacheControl(read(at))).toBe('no-store');
  });

  test.each([{}, { origin: 'https://app.example' }])(
    'a cache tells answers apart by Accept and Origin: %o',
    async (headers) => {
      const { gateway } = await startPair();
      const response = await get(gateway, { query: READ }, headers);
      expect(response.headers.get('vary')).toBe('Accept, Origin');
      expect(await response.json()).toEqual({ data: TEN });
    },
  );
});

describe('CORS', () => {
  const [APP, OTHER] = ['https://app.example', 'https://other.example'];
  test.each([
    [undefined, [APP, OTHER]],
    [`${APP}/`, [APP, null]],
    ['*', [APP, OTHER]],
    ['https://*.example', [APP, OTHER]],
    [
      ['https://*.pp.example', 'http://*.example', 'https://*.other.example'],
      [null, null],
    ],
    ['none', [null, null]],
  ])('--cors-origin %s', async (corsOrigin, expected) => {
    const { gateway } = await startPair({ corsOrigin });
    for (const [index, origin] of [APP, OTHER].entries()) {
      const preflight = {
        origin,
        'access-control-request-method': 'POST',
        'access-control-request-headers': 'content-type',
      };
      const responses = [
        await fetch(gateway.url, { method: 'OPTIONS', headers: preflight }),
        await gateway.post({ query: READ }, { origin }),
        await get(gateway, { query: READ }, { origin }),
      ];
      for (const { headers } of responses) {
        expect(headers.get('access-control-allow-origin')).toBe(expected[index]);
        expect(headers.get('access-control-allow-credentials')).toBeNull();
      }
      expect(responses[0].headers.get('access-control-allow-headers')).toBe(expected[index] && 'content-type');
    }
  });
});
