import fc from 'fast-check';
import { expect, test } from 'vitest';
import { P, TRIE_HEIGHT, toHex } from '../../src/core/felt.js';
import { wireFelt, wireObject } from '../../src/core/wire.js';
import { readInteger } from '../../src/hash/bytes.js';
import { NODE_BYTES, PackedNodes, readNode } from '../../src/trie/packed.js';
import { PartScanner } from '../../src/trie/scan-parts.js';
import { decodeNode } from '../../src/trie/wire.js';
import { proofParser } from '../../src/upstream/proof-reply.js';
import { decodeAnswer } from '../../src/verify/answer.js';
import { nodeLists, proveFromAnswers } from '../../src/verify/checker.js';
import { noFacts } from '../../src/verify/facts.js';
import { describeWithVectors, vectorsIn } from '../support/vectors.js';
import { hasher } from '../support/world.js';
import { reason, SEED } from './support.js';

const { signal } = new AbortController();
const ROOTS = '"global_roots":{"contracts_tree_root":"0x1","classes_tree_root":"0x2"}';
const WIDE = `0x7${'0123456789abcdef'.repeat(4).slice(2)}`;

// Latin-1, so that a character stands for any one byte.
const bytesOf = (text: string) => new Uint8Array(Buffer.from(text, 'latin1'));
const replyWith = (entries: string[]) => bytesOf(`{"result":{${ROOTS},"classes_proof":[${entries}]}}`);
const entry = (members: string, hash = '0xa') => `{"node_hash":"${hash}","node":{${members}}}`;
const fork = (left = '0xb', right = '0xc', hash = '0xa') => entry(`"left":"${left}","right":"${right}"`, hash);
const edge = (path = '0x5', length: unknown = 3, child = '0xd') =>
  entry(`"path":"${path}","length":${length},"child":"${child}"`);

/** As a reply arrives: in parts, which end at `cuts`. */
async function parseProofReply(bytes: Uint8Array, cuts: number[] = []) {
  const { shorten, parse } = proofParser(hasher, () => false);
  const left = [];
  for (const [index, start] of [0, ...cuts].entries())
    left.push(await shorten(bytes.subarray(start, cuts[index]), signal));
  return parse(Buffer.concat(left), signal);
}

const quickly = async (bytes) => decodeAnswer((await parseProofReply(bytes)).result);
const slowly = async (bytes) => decodeAnswer(JSON.parse(Buffer.from(bytes).toString()).result);

/** A line for each node of a list: what it holds, or why it is refused. */
function linesOf(list): string[] {
  const line = (hash, node) => `${hash} ${Object.entries(node)}`;
  return list.flatMap((item) => {
    if (item instanceof PackedNodes) {
      const places = Array.from({ length: item.count }, (_, index) => item.start + index * NODE_BYTES);
      return places.map((at) => line(readInteger(item.view, at), readNode(item.view, at)));
    }
    try {
      return line(wireFelt(wireObject(item, 'It').node_hash, 'It'), decodeNode(item.node));
    } catch (error) {
      return error.code;
    }
  });
}

const nodesBy = (parse, bytes) =>
  parse(bytes).then(
    (answer) => nodeLists([answer]).map(([, list]) => linesOf(list).join('\n')),
    (error) => [error.code ?? error.name],
  );

async function expectTwins(bytes: Uint8Array) {
  expect(await nodesBy(quickly, bytes)).toEqual(await nodesBy(slowly, bytes));
}

async function packedIn(bytes) {
  const scanner = new PartScanner();
  await scanner.scan(bytes);
  return scanner.runs.reduce((sum, run) => sum + run.count, 0);
}

async function expectAllPacked(entries: string[]) {
  await expectTwins(replyWith(entries));
  expect(await packedIn(replyWith(entries))).toBe(entries.length);
}

const ordersOf = (items) =>
  items.length < 2
    ? [items]
    : items.flatMap((item, at) => ordersOf(items.toSpliced(at, 1)).map((rest) => [item, ...rest]));

const FIELDS = ['"left":"0xb"', '"right":"0xc"', '"path":"0x5"', '"length":3', '"child":"0xd"'];

test('plain nodes are packed, with their keys in any order', async () => {
  const nodes = [...ordersOf(FIELDS.slice(0, 2)), ...ordersOf(FIELDS.slice(2))];
  await expectAllPacked(
    nodes.flatMap((node) => ordersOf(['"node_hash":"0xa"', `"node":{${node}}`]).map((all) => `{${all}}`)),
  );
});

test('felts of every width are packed in every place, beside felts of every other width', async () => {
  const felts = Array.from({ length: 63 }, (_, digits) => WIDE.slice(0, digits + 3));
  await expectAllPacked(
    felts.flatMap((felt) => [
      fork(felt, felt, felt),
      edge(felt, 251, felt),
      // At some width, a later quote stands just where a full felt would end.
      fork('0xb', felt),
      fork(felt, '0xc'),
      fork(felt, WIDE),
    ]),
  );
});

test('an edge of every length is packed with its narrowest and widest path, and not with a wider one', async () => {
  const lengths = Array.from({ length: TRIE_HEIGHT }, (_, index) => index + 1);
  const withPath = (path) => lengths.map((length) => edge(toHex(path(1n << BigInt(length))), length));
  await expectAllPacked([...withPath(() => 0n), ...withPath((bound) => bound - 1n)]);
  expect(await packedIn(replyWith(withPath((bound) => bound)))).toBe(0);
});

test('a long list is packed whole and in order', async () => {
  await expectAllPacked(Array.from({ length: 1300 }, (_, index) => fork('0xb', '0xc', toHex(BigInt(index)))));
});

test('every choice of fields, repeated ones too, gives what JSON.parse gives', async () => {
  const fields = [...FIELDS, '"left":"0xe"', '"length":2'];
  const choices = Array.from({ length: 2 ** fields.length }, (_, set) => fields.filter((_, at) => (set >> at) & 1));
  const [hash, node] = ['"node_hash":"0xa"', `"node":{${FIELDS.slice(0, 2)}}`];
  const outer = [
    [hash],
    [node],
    [hash, node, '"node_hash":"0xf"'],
    [hash, node, '"node":{"left":"0xe"}'],
    [hash, `"node":{${FIELDS[0]}}`, `"node":{${FIELDS[1]}}`],
    [hash, `"node":{${FIELDS[0]}}`, FIELDS[1]],
    [`"node":{${hash},${FIELDS.slice(0, 2)}}`],
  ];
  const odd = [...choices.map((choice) => entry(choice.join())), ...outer.map((members) => `{${members}}`)];
  // Each follows a whole node, and one that is left halfway, whose parts must not show through.
  for (const before of [edge(), edge('0x5', '3,"more":1')])
    await expectTwins(replyWith(odd.flatMap((it) => [before, it])));
});

test('every spelling of a felt or a length gives what JSON.parse gives', async () => {
  const felts = [
    ...[0n, 2n ** 251n - 1n, 2n ** 251n, P - 1n, P, P + 1n, 2n ** 252n - 1n, 2n ** 252n, 2n ** 256n + 1n].map(toHex),
    ...[2, 62, 63, 64, 65, 129].flatMap((digits) => ['0', '1'].map((last) => `0x${last.padStart(digits, '0')}`)),
    ...['', '0x', '0X1', '0xA', '1', '0x1 ', ' 0x1', '0x-1', '0xg', '0x\\u0031', '0x1\\"', `${WIDE.slice(0, -1)}g`],
  ];
  const places = (felt) => [
    fork(felt),
    fork('0xb', felt),
    fork('0xb', '0xc', felt),
    edge(felt, 251),
    edge('0x5', 3, felt),
  ];
  await expectTwins(replyWith(felts.flatMap(places)));
  const lengths = [
    0,
    -0.5,
    -3,
    251,
    252,
    259,
    2510,
    2 ** 32 + 3,
    '3.0',
    '3.5',
    '3e1',
    '3E0',
    '"3"',
    '"0x3"',
    null,
    ' 3',
  ];
  for (const length of [...lengths, '03', '00', '', '+3', '3a']) await expectTwins(replyWith([edge('0x0', length)]));
});

test('a reply with any one byte changed, added or dropped gives what JSON.parse gives', async () => {
  const text = [fork(WIDE, '0x1'), edge('0x1f', 5, WIDE.slice(0, -1))].join();
  const differing = [];
  for (let at = 0; at < text.length; at++) {
    const [head, tail] = [text.slice(0, at), text.slice(at)];
    const changed = [...'"0},\xb1'].map((byte) => head + byte + tail.slice(1));
    for (const mutant of [...changed, `${head}8${tail}`, head + tail.slice(1)]) {
      const bytes = replyWith([mutant]);
      if (`${await nodesBy(quickly, bytes)}` !== `${await nodesBy(slowly, bytes)}`) differing.push(mutant);
    }
  }
  expect(differing).toEqual([]);
});

test('only a hex digit passes for one', async () => {
  const all = Array.from({ length: 256 }, (_, byte) => String.fromCharCode(byte));
  const packed = [];
  for (const byte of all) if (await packedIn(replyWith([fork(`0x1${byte}1`)]))) packed.push(byte);
  expect(packed.join('').toLowerCase()).toMatch(/^0123456789(abcdef)+$/);
});

test('a reply in parts of any size keeps what lies between its nodes, however long', async () => {
  const between = [0, 400, 511, 512, 513, 2000].map((length) => JSON.stringify({ more: 'x'.repeat(length) }));
  const bytes = replyWith(between.flatMap((other) => [fork(WIDE), other, edge()]));
  const expected = await nodesBy(slowly, bytes);
  for (const size of [1, 7, 200, 513, 1000]) {
    const cuts = Array.from({ length: Math.floor(bytes.length / size) }, (_, index) => (index + 1) * size);
    const { result } = await parseProofReply(bytes, cuts);
    expect(await nodesBy(async () => decodeAnswer(result), bytes)).toEqual(expected);
    const others = decodeAnswer(result).classNodes.filter((item) => 'more' in item);
    expect(others.map((item) => JSON.stringify(item))).toEqual(between);
  }
});

test('what an earlier, longer part left behind never completes a node', async () => {
  const whole = bytesOf(`,${fork(WIDE, WIDE, WIDE)}`);
  for (let end = 1; end < whole.length; end++) {
    const scanner = new PartScanner();
    await scanner.scan(whole);
    await scanner.scan(whole.subarray(0, end));
    expect([scanner.runs.length, scanner.rest]).toEqual([1, whole.subarray(0, end)]);
  }
});

test('a reply that is cut short is refused', async () => {
  const bytes = bytesOf(`[${fork(WIDE)},${edge()}]`);
  for (let end = 0; end < bytes.length; end++) {
    await expect(parseProofReply(bytes.subarray(0, end))).rejects.toThrow(SyntaxError);
  }
});

test('nodes stay in their lists and their order, among items that are not packed', async () => {
  const plain = fc.nat(999).map((label) => fork('0xb', '0xc', toHex(BigInt(label))));
  const others = [edge(), ` ${edge()}`, `${edge()}\n`, `[${edge()}]`, JSON.stringify(`,${edge()}`), 'null', '{}'];
  const list = fc.array(fc.oneof(plain, fc.constantFrom(...others))).map((items) => `[${items}]`);
  await fc.assert(
    fc.asyncProperty(list, list, list, fc.array(list, { maxLength: 3 }), (unused, classes, contracts, storage) => {
      const lists = `"classes_proof":${classes},"contracts_proof":{"nodes":${contracts}},"contracts_storage_proofs":[${storage}]`;
      return expectTwins(bytesOf(`{"unused":${unused},"result":{${lists},${ROOTS}}}`));
    }),
    { seed: SEED, numRuns: 30 },
  );
});

describeWithVectors('recorded proofs, through the scanner', () => {
  test.each(vectorsIn('proofs'))('%s gives the same nodes and verdicts', async (_, { response, anchor, expected }) => {
    const bytes = bytesOf(JSON.stringify({ jsonrpc: '2.0', id: 1, result: response }));
    await expectTwins(bytes);
    const [quick, slow] = [await quickly(bytes), await slowly(bytes)];
    const leftOver = nodeLists([quick]).flatMap(([, list]) => list.filter((item) => !(item instanceof PackedNodes)));
    expect(linesOf(leftOver).filter((line) => line !== 'PATH_TOO_WIDE')).toEqual([]);

    const questions = [
      { kind: 'roots' },
      ...expected.contracts.map(({ address }) => ({ kind: 'leaf', address: BigInt(address) })),
      ...expected.slots.map(({ address, key }) => ({ kind: 'slot', address: BigInt(address), key: BigInt(key) })),
      ...expected.classes.map(({ hash }) => ({ kind: 'class', hash: BigInt(hash) })),
    ];
    const stateRoot = BigInt(anchor.stateRoot ?? expected.stateRoot);
    const verdicts = async (answer) =>
      (await proveFromAnswers(hasher, noFacts(), [answer], { stateRoot }, questions)).map((it) => it.code ?? it.leaf);
    expect(await verdicts(quick)).toEqual(await verdicts(slow));
  });
});

test('a number in a list cannot repeat a run of nodes', async () => {
  const answer = await quickly(replyWith([fork(), edge(), '0', '0']));
  expect(linesOf(answer.classNodes).slice(2)).toEqual(['MALFORMED', 'MALFORMED']);
});

test('lists with too many entries are refused before the entries are read', () => {
  const unread = Object.defineProperty(new Array(1_000_000), 0, { get: () => expect.unreachable() });
  const result = { global_roots: {}, classes_proof: [{}], contracts_storage_proofs: [unread] };
  expect(() => decodeAnswer(result)).toThrow(reason('TOO_LARGE'));
});

test('a reply gives the same nodes, all packed, wherever it is cut into parts', async () => {
  const bytes = replyWith([fork(WIDE, WIDE, WIDE), edge(), fork(), edge('0x0', 251, WIDE)]);
  const expected = await nodesBy(slowly, bytes);
  for (let cut = 0; cut <= bytes.length; cut++) {
    const inParts = async () =>
      decodeAnswer((await parseProofReply(bytes, [cut, Math.min(cut + 150, bytes.length)])).result);
    expect(await nodesBy(inParts, bytes)).toEqual(expected);
    expect((await inParts()).classNodes.filter((item) => !(item instanceof PackedNodes))).toEqual([]);
  }
});

test.each(['.0', '0', 'e0'])('a node that is followed by "%s" is still not JSON', async (text) => {
  await expect(parseProofReply(replyWith([fork(), '1', fork() + text]))).rejects.toThrow(SyntaxError);
});
