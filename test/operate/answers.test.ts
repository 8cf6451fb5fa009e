import { PassThrough } from 'node:stream';
import fc from 'fast-check';
import { GraphQLError } from 'graphql';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Backlog } from '../../src/server/backlog.js';
import { jsonSize } from '../../src/server/json-size.js';
import { jsonSizeInSteps, writeJsonInSteps } from '../../src/server/json-steps.js';
import { connect, TRANSPORTS } from '../live/support.js';
import { rawSocket } from './raw.js';
import { eventually, metric, READ, startPair, TEN, times } from './support.js';

test('an answer is measured to the byte', () => {
  const exact = (value: unknown) =>
    void expect(jsonSize(value, Infinity)).toBe(Buffer.byteLength(JSON.stringify(value)));
  fc.assert(fc.property(fc.jsonValue({ stringUnit: 'binary' }), exact), { seed: 1 });
  exact({ absent: undefined, list: [undefined], errors: [new GraphQLError('"é"\n', { path: ['a', 0] })] });
});

test('an answer that is written in steps has the same bytes, and its measuring stops at the limit', async () => {
  const same = async (value: unknown) => {
    const size = await jsonSizeInSteps(value, Infinity);
    expect(String(await writeJsonInSteps(value, size))).toBe(JSON.stringify(value));
    expect(await jsonSizeInSteps(value, size)).toBe(size);
    expect(await jsonSizeInSteps(value, size - 1)).toBeGreaterThan(size - 1);
  };
  await fc.assert(fc.asyncProperty(fc.jsonValue({ stringUnit: 'binary' }), same), { seed: 1 });
  const long = times(1000, (index) => ({ é: [index, undefined], absent: undefined }));
  await same({ data: { list: [{ long }, undefined, []], at: new Date(0) } });
  expect(await jsonSizeInSteps({ data: Array(1e6).fill('x'.repeat(1e4)) }, 1e5)).toBeLessThan(2e5);
});

test('a number that JSON writes as null leaves no stray bytes after the answer', async () => {
  const value = JSON.parse('{"abi":[1e999]}');
  expect(String(await writeJsonInSteps(value, await jsonSizeInSteps(value, Infinity)))).toBe('{"abi":[null]}');
});

test('--max-answer-mb bounds queries and events, on every transport', async () => {
  const { gateway } = await startPair({ maxAnswerMb: 0.001 });
  const hashes = times(20, (index) => `a${index}: hash`);
  const refused = {
    errors: [
      { message: expect.stringContaining('0.001 MB (--max-answer-mb)'), extensions: { code: 'LIMIT_EXCEEDED' } },
    ],
  };
  expect(await gateway.query(`{ block { ${hashes} } }`)).toEqual(refused);
  for (const start of Object.values(TRANSPORTS)) {
    for (const query of [`{ block { ${hashes} } }`, `subscription { newBlock { ${hashes} } }`])
      expect(await (await start(gateway, query)).next()).toEqual(refused);
  }
  expect(await gateway.data(READ)).toEqual(TEN);
});

describe('the backlog', () => {
  function setUp() {
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
    return { backlog: new Backlog(100, 30_000), sockets: times(3, () => new PassThrough()) };
  }

  test('makes room by closing the connections that have been stuck longest, and no others', () => {
    const { backlog, sockets } = setUp();
    const release = backlog.hold(sockets[0], 10);
    for (const socket of sockets) backlog.hold(socket, 30);
    expect(backlog.makeRoom(20)).toBe(false);
    vi.advanceTimersByTime(1000);
    release();
    expect(backlog.makeRoom(20)).toBe(true);
    expect([sockets.map(({ destroyed }) => destroyed), backlog.bytes]).toEqual([[false, true, false], 60]);
  });

  test('closes a connection that is still stuck at the deadline', async () => {
    const { backlog, sockets } = setUp();
    backlog.hold(sockets[0], 10);
    backlog.hold(sockets[1], 10)();
    await vi.advanceTimersByTimeAsync(30_000);
    expect([sockets[0].destroyed, sockets[1].destroyed, backlog.bytes]).toEqual([true, false, 0]);
  });

  test('counts a half-sent body or message until its client leaves', async () => {
    const { gateway } = await startPair();
    const body = await rawSocket(gateway);
    body.write(
      `POST /graphql HTTP/1.1\r\nhost: a\r\ncontent-type: application/json\r\ncontent-length: 900000\r\n\r\n${' '.repeat(400_000)}`,
    );
    const { socket: message } = await connect(gateway.url);
    message.send(' '.repeat(400_000), { fin: false });
    await eventually(async () => expect(await metric(gateway, 'backlog_bytes')).toBeGreaterThan(600_000));
    body.destroy();
    message.terminate();
    await eventually(async () => expect(await metric(gateway, 'backlog_bytes')).toBe(0));
  });
});
