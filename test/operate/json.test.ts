import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { parseJson } from '../../src/upstream/json.js';

const { json } = fc.letrec((tie) => ({
  json: fc.oneof(
    { maxDepth: 4 },
    fc.oneof(
      fc.constantFrom(null, true, '\\', '"', '\\"]', ',', '{[', 1.5),
      fc.integer(),
      fc.string({ unit: 'grapheme' }),
    ),
    fc.array(tie('json')),
    fc.dictionary(fc.oneof(fc.string(), fc.constantFrom('__proto__', '7', 'é"')), tie('json')),
  ),
}));
const texts = fc
  .tuple(json, fc.constantFrom('', '\t', ' \r'))
  .map(([value, indent]) => ` ${JSON.stringify(value, null, indent)}\n`);
const pieceBytes = fc.integer({ min: 1, max: 30 });

async function outcomeOf(parse: () => unknown) {
  try {
    return JSON.stringify(await parse());
  } catch (error) {
    return error.name;
  }
}

async function agrees(text: string, size: number) {
  const bytes = Buffer.from(text);
  expect(await outcomeOf(() => parseJson(bytes, size))).toBe(await outcomeOf(() => JSON.parse(bytes.toString())));
}

test('parsing in pieces gives what JSON.parse gives', async () => {
  await fc.assert(fc.asyncProperty(texts, pieceBytes, agrees), { seed: 3, numRuns: 300 });
});

test('and refuses what it refuses', async () => {
  const damaged = fc
    .tuple(texts, fc.nat(), fc.nat(2), fc.constantFrom('', ...',:[]{}"\\0 '))
    .map(
      ([text, at, dropped, added]) =>
        text.slice(0, at % text.length) + added + text.slice((at % text.length) + dropped),
    );
  await fc.assert(fc.asyncProperty(damaged, pieceBytes, agrees), { seed: 4, numRuns: 1000 });
});

test('a long text pauses often, and endless nesting or width is refused', async () => {
  const proof = Buffer.from(JSON.stringify({ result: [Array(20_000).fill({ node_hash: 'f'.repeat(200) })] }));
  const pauses = vi.spyOn(performance, 'now');
  await parseJson(proof);
  expect(pauses.mock.calls.length).toBeGreaterThan(60);
  pauses.mockRestore();
  await expect(parseJson(Buffer.alloc(2 ** 21, '['))).rejects.toThrow(SyntaxError);
  await expect(parseJson(Buffer.from(`{${Array.from({ length: 100_000 }, (_, n) => `"k${n}":0`)}}`))).rejects.toThrow(
    SyntaxError,
  );
});

test('a long trace is parsed however deep its calls go', async () => {
  const calldata = Array(2000).fill(`0x${'f'.repeat(62)}`);
  let call = { calldata, calls: [] };
  for (let depth = 0; depth < 100; depth++) call = { calldata: ['0x1'], calls: [call] };
  const result = Array(8).fill({ trace_root: { execute_invocation: { calldata, calls: [] } } });
  await agrees(JSON.stringify({ result: [...result, { trace_root: { execute_invocation: call } }] }), undefined);
});

test('nesting is refused where it would have the text scanned over and over', async () => {
  const wrapped = `${'['.repeat(100)}"${'f'.repeat(2 ** 17)}"${']'.repeat(100)}`;
  await expect(parseJson(Buffer.from(`[${Array(16).fill(wrapped)}]`))).rejects.toThrow(SyntaxError);
});
