import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { selector } from '../../src/cairo/address.js';
import { openBundle, verifyBundle } from '../../src/client/index.js';
import { shortString, toHex } from '../../src/core/felt.js';
import { verifyBundle as verifySlots } from '../../src/verify/index.js';
import { startGateway } from '../support/gateway.js';
import { classOf, deploy, PROBE, REBASING_TOKEN } from '../support/programs.js';
import { TOKEN } from '../support/world.js';
import { SAMPLE } from '../verify/support.js';
import { A, B, CALL_SAMPLE, startProbe } from './support.js';

const stored = () => JSON.parse(readFileSync(CALL_SAMPLE.file, 'utf8'));
const trust = { blockHash: CALL_SAMPLE.blockHash };

test('a stored bundle of version 2 runs its calls again', async () => {
  const { block, calls } = await verifyBundle(stored(), trust);
  expect(block.number).toBe(1);
  expect(calls.map(({ result, error }) => result ?? error.reason ?? error.code)).toEqual([
    [300n, 0n],
    'ENTRY_POINT_NOT_FOUND',
    'CONTRACT_NOT_FOUND',
  ]);
});

test('it answers what it covers, and nothing else', async () => {
  const state = await openBundle(stored(), trust);
  expect(await (await state.runCall({ address: B, function: 'balance_of', args: [7] })).decoded()).toBe('300');
  expect(await state.call(B, 'decimals')).toEqual([18n]);
  await expect(state.call(B, 'balance_of', [8])).rejects.toMatchObject({ code: 'PROOF_UNAVAILABLE' });
});

test('a reader that runs no calls refuses it, and a state root is not enough', async () => {
  await expect(verifySlots(stored(), trust)).rejects.toMatchObject({
    code: 'UNSUPPORTED_BUNDLE',
    message: expect.stringContaining('proofgate/client'),
  });
  await expect(verifyBundle(stored(), { stateRoot: stored().header.new_root })).rejects.toThrow(/state root alone/);
});

test('a bundle of version 1 has no calls, whatever it says', async () => {
  const bundle = { ...JSON.parse(readFileSync(SAMPLE.file, 'utf8')), calls: stored().calls };
  const checked = await verifyBundle(bundle, { stateRoot: SAMPLE.stateRoot });
  expect([checked.calls, checked.slot(TOKEN, 1n)]).toEqual([[], 10n]);
});

const edited = (from, to) => JSON.parse(JSON.stringify(stored()).replace(from, to));

test.each([
  ['a slot', edited('"child":"0x64"', '"child":"0x65"'), 'NODE_HASH_MISMATCH'],
  ['a class', edited('balance_of\\"', 'balance_on\\"'), 'CLASS_HASH_MISMATCH'],
  ['the time', edited(/"timestamp":\d+/, '"timestamp":5'), 'BLOCK_HASH_MISMATCH'],
  ['the calldata', edited('"calldata":["0x7"]', '"calldata":["0x8"]'), 'PROOF_UNAVAILABLE'],
  ['no class', { ...stored(), classes: {} }, 'PROOF_UNAVAILABLE'],
  ['no list of calls', { ...stored(), calls: null }, 'MALFORMED'],
  ['too many calls', { ...stored(), calls: new Array(1001).fill(stored().calls[0]) }, 'TOO_LARGE'],
  ['a name for a terminal', edited('"function":"balance_of"', '"function":"\\u001b[2J"'), 'BAD_USER_INPUT'],
  ['a later version', { ...stored(), version: 3 }, 'UNSUPPORTED_BUNDLE'],
])('a bundle with a change (%s) is refused', async (_, bundle, why) => {
  const error = await verifyBundle(bundle, trust).catch((error) => error);
  expect(error.reason ?? error.code).toBe(why);
});

test('a bundle covers inner calls, library calls, reverts and the block', async () => {
  const { client, chain } = await startProbe();
  const library = deploy(chain, REBASING_TOKEN, []);
  const calls = [
    { address: A, function: 'forward', calldata: [B, selector('follow'), 2, 1, 3] },
    { address: A, selector: selector('library'), calldata: [library, selector('decimals'), 0] },
    { address: A, function: 'revert' },
    { address: A, function: 'block' },
    { address: A, function: 'read', args: { key: 9 } },
  ];
  const bundle = JSON.parse(JSON.stringify(await client.read((state) => state.callBundle(calls))));
  const checked = await verifyBundle(bundle, { blockHash: chain.head.hash });
  expect(checked.calls.map(({ result, error }) => result?.[0] ?? error.data)).toEqual([
    4n,
    18n,
    [shortString('Not today')],
    BigInt(chain.head.number),
    10n,
  ]);
});

test('known classes are left out, and the chain id is never taken from the bundle', async () => {
  const { node, chain, classHash } = await startProbe();
  const gateway = await startGateway({ rpc: node.url });
  const calls = `calls: [{ address: "${A}", function: "chain_id" }]`;
  const { data } = await gateway.query(
    `{ block { whole: callBundle(${calls}) lean: callBundle(${calls}, knownClasses: ["${classHash}"]) } }`,
  );
  const { whole, lean } = data.block;
  expect([Object.keys(whole.classes), lean.classes]).toEqual([[toHex(classHash)], {}]);

  const ask = async (options) =>
    (await openBundle(lean, { blockHash: chain.head.hash, ...options })).call(A, 'chain_id');
  await expect(ask({ network: 'sepolia' })).rejects.toThrow(/`classes` option/);
  await expect(ask({ classes: whole.classes })).rejects.toMatchObject({ code: 'CALL_UNSUPPORTED' });
  await expect(ask({ network: 'mainnet', chainId: 'OTHER' })).rejects.toMatchObject({ code: 'BAD_USER_INPUT' });
  const list = [classOf(REBASING_TOKEN).sierra, classOf(PROBE).sierra];
  expect(await ask({ classes: list, network: 'mainnet' })).toEqual([shortString('SN_MAIN')]);
  expect(await ask({ classes: new Map([[classHash, list[1]]]), chainId: 'MINE' })).toEqual([shortString('MINE')]);
});
