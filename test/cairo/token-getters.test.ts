import { describe, expect, test } from 'vitest';
import { proveBalances } from '../../src/cli/balances.js';
import { GatewayError } from '../../src/core/errors.js';
import { shortString, toHex } from '../../src/core/felt.js';
import { compiledClassHash, sierraClassHash } from '../../src/demo/class-hash.js';
import { ADDRESS, U256 } from '../../src/demo/programs/contract.js';
import { erc721 } from '../../src/demo/programs/tokens.js';
import { snKeccak } from '../../src/demo/storage.js';
import { BALANCE_OF, Getters, textOf } from '../../src/tokens/getters.js';
import { CallReverted } from '../../src/vm/failure.js';
import { ENTRYPOINT_NOT_FOUND } from '../../src/vm/panic.js';
import { startClient } from '../support/library.js';
import { PROOF, startNode } from '../support/node.js';
import { CAMEL_TOKEN, camelCased, classOf, deploy, PROBE, REBASING_TOKEN, slotOf } from '../support/programs.js';
import { hasher, smallChain, tick } from '../support/world.js';
import { memoryGateway } from '../upstream/support.js';
import { ALICE, BOB, collection, plain, STARKGATE, WEALTH } from './layouts.js';
import { refusal } from './support.js';

const AT = 100n;
const NFT = erc721();
const LEFT_OVER = [...STARKGATE, ...plain('ERC20_decimals', 6n)];
const SHARES = [...STARKGATE, ...plain('rate', 3n), [slotOf('shares', ALICE), 7n]];

async function open(contract, storage = [], addresses = [AT]) {
  const chain = smallChain();
  deploy(chain, contract, addresses, [...new Map(storage)]);
  const node = await startNode(chain, 'juno-new');
  const client = await startClient({ rpc: [node.url] });
  return {
    chain,
    node,
    client,
    erc20: (read, options?) => client.read((state) => read(state.erc20(AT, options))),
    erc721: (read, options?) => client.read((state) => read(state.erc721(AT, options))),
  };
}

const facts = (token) =>
  Promise.all([token.source(), token.layout(), token.symbol(), token.decimals(), token.balanceOf(toHex(ALICE))]);

test('getters overrule what an upgrade left in storage, unless the caller asks for storage', async () => {
  const { erc20 } = await open(CAMEL_TOKEN, LEFT_OVER);
  expect(await erc20(facts)).toEqual(['GETTERS', 'starkgate', 'G', 18, WEALTH]);
  expect(await erc20(facts, { layout: 'openzeppelin', source: 'GETTERS' })).toEqual([
    'GETTERS',
    'starkgate',
    'G',
    18,
    WEALTH,
  ]);
  for (const options of [{ source: 'STORAGE' }, { layout: 'starkgate' }]) {
    expect(await erc20(facts, options)).toEqual(['STORAGE', 'starkgate', 'G', 6, WEALTH]);
  }
  expect(await erc20((token) => Promise.all([token.totalSupply(), token.allowance(Number(ALICE), `${BOB}`)]))).toEqual([
    WEALTH,
    7n,
  ]);
});

test('a rebasing token gives its computed balance, and a supply of 0 is no error', async () => {
  const { erc20 } = await open(REBASING_TOKEN, SHARES.slice(STARKGATE.length));
  expect(await erc20(facts)).toEqual(['GETTERS', 'unknown', 'REB', 18, 21n]);
  expect(await erc20((token) => token.totalSupply())).toBe(0n);
  await expect(erc20((token) => token.allowance(1, 2))).rejects.toEqual(
    refusal('UNKNOWN_LAYOUT', /no function allowance/),
  );
});

test('what was remembered of a token does not outlive an upgrade', async () => {
  const { chain, erc20 } = await open(CAMEL_TOKEN, SHARES);
  const balance = () => erc20((token) => token.balanceOf(ALICE));
  expect(await balance()).toBe(WEALTH);
  const both = deploy(chain, { ...CAMEL_TOKEN, balance_of: REBASING_TOKEN.balance_of }, []);
  chain.mine({ deploy: [[AT, both]] });
  expect(await balance()).toBe(21n);
});

test.each([
  ['snake_case', REBASING_TOKEN],
  ['camelCase', CAMEL_TOKEN],
])('20 known tokens with %s getters take one proof call for owners never seen', async (_, contract) => {
  const tokens = Array.from({ length: 20 }, (_, index) => AT + BigInt(index));
  const { chain, node, client } = await open(contract, SHARES, tokens);
  const read = (owners) => client.read((state) => Promise.all(tokens.map((at) => state.erc20(at).balances(owners))));
  await read([1n]);
  tick(chain);
  const before = node.count(PROOF);
  const amount = contract === CAMEL_TOKEN ? WEALTH : 21n;
  expect(await read([2n, 3n, ALICE, 4n, 5n])).toEqual(Array(20).fill([0n, 0n, amount, 0n, 0n]));
  expect(node.count(PROOF) - before).toBe(1);
});

test.each([
  ['snake_case', NFT],
  ['camelCase', camelCased(NFT)],
])('a collection with %s getters and no name', async (_, contract) => {
  const { erc20, erc721 } = await open(contract, collection('ERC721_'));
  const read = (token) =>
    Promise.all([
      token.layout(),
      token.name(),
      token.ownerOf(1),
      token.ownerOf(2),
      token.balanceOf(ALICE),
      token.tokenUri(1),
    ]);
  expect(await erc721(read)).toEqual(['unknown', null, ALICE, 0n, 1n, 'https://badges.example/01']);
  await expect(erc721((token) => token.tokenUri(2))).rejects.toMatchObject({ code: 'CALL_REVERTED' });
  await expect(erc20((token) => token.balanceOf(ALICE))).rejects.toEqual(refusal('UNKNOWN_LAYOUT', /not such a token/));
});

describe('a revert in other words', () => {
  const NAMED = [...collection('ERC721_'), ...plain('ERC721_name', 0x4142n)];
  const reverted = refusal('CALL_REVERTED', /Nope/);
  const afterReading = (map) => ({
    owner_of: {
      inputs: { id: U256 },
      run(code, low, high) {
        code.read(code.slot(map, low, high));
        code.panic('Nope');
      },
    },
    balance_of: { inputs: { owner: ADDRESS }, run: (code) => code.panic('Nope') },
  });

  test('is 0 if storage holds nothing either', async () => {
    const { erc721 } = await open(afterReading('ERC721_owners'), NAMED);
    expect(await erc721((token) => Promise.all([token.ownerOf(2), token.balanceOf(0)]))).toEqual([0n, 0n]);
    await expect(erc721((token) => token.ownerOf(1))).rejects.toEqual(reverted);
    await expect(erc721((token) => token.balanceOf(BOB))).rejects.toEqual(reverted);
  });

  test.each([
    ['no layout is known', afterReading('ERC721_owners'), [], /Nope/],
    ['the map of owners is left over', afterReading('holders'), NAMED, /Nope/],
    ['the getter takes another kind of id', { owner_of: PROBE.read }, NAMED, /Input too long/],
  ])('stays a revert if %s', async (_, contract, storage, cause) => {
    const { erc721 } = await open(contract, storage);
    await expect(erc721((token) => token.ownerOf(2))).rejects.toEqual(refusal('CALL_REVERTED', cause));
  });
});

test('a getter that calls a missing function has reverted, and is not missing itself', async () => {
  const name = { run: (code) => code.returnSpan(code.call(AT, snKeccak('title'), code.span(code.array([])))) };
  const { erc20 } = await open({ ...REBASING_TOKEN, name });
  await expect(erc20((token) => token.name())).rejects.toMatchObject({ code: 'CALL_REVERTED' });
});

describe('a getter that passes the call on to code that lacks it', () => {
  const passing = (field, pass) => ({
    ...REBASING_TOKEN,
    [field]: { run: (code) => code.returnSpan(pass(code, snKeccak(field), code.span(code.array([])))) },
  });

  test.each(['name', 'symbol', 'decimals'])('has reverted if that is another contract: %s', async (field) => {
    const { chain, erc20 } = await open(passing(field, (code, ...call) => code.call(AT + 1n, ...call)));
    deploy(chain, { read: PROBE.read }, [AT + 1n]);
    await expect(erc20((token) => token[field]())).rejects.toEqual(refusal('CALL_REVERTED', /ENTRYPOINT_NOT_FOUND/));
  });

  test('is missing if that is the class behind a proxy', async () => {
    const behind = { read: PROBE.read };
    const { classHash } = classOf(behind);
    const { chain, erc20 } = await open(passing('name', (code, ...call) => code.libraryCall(classHash, ...call)));
    deploy(chain, behind, []);
    expect(await erc20((token) => token.name())).toBeNull();
  });
});

describe('a token that passes both spellings on to another contract', () => {
  const TARGET = AT + 1n;
  const passOn = (name, inputs = {}) => ({
    inputs,
    run: (code, ...args) => code.returnSpan(code.call(TARGET, snKeccak(name), code.span(code.array(args)))),
  });
  const WRAPPER = {
    decimals: CAMEL_TOKEN.decimals,
    balance_of: passOn('balance_of', { owner: ADDRESS }),
    balanceOf: passOn('balanceOf', { owner: ADDRESS }),
    total_supply: passOn('total_supply'),
    totalSupply: passOn('totalSupply'),
  };
  const failing = { inputs: { owner: ADDRESS }, run: (code) => code.panic('Nope') };
  const notFound = refusal('CALL_REVERTED', /ENTRYPOINT_NOT_FOUND/);

  async function wrapping(target, wrapper: object = WRAPPER) {
    // The wrapper's own storage looks like a token's, and must not be taken for the answer.
    const opened = await open(wrapper, STARKGATE);
    deploy(opened.chain, target, [TARGET], [...new Map(STARKGATE)]);
    return opened;
  }

  test('answers from the one that works there, and later in one proof call', async () => {
    const { chain, node, erc20 } = await wrapping(CAMEL_TOKEN);
    const read = (owner) => erc20((token) => Promise.all([token.balanceOf(owner), token.totalSupply()]));
    expect(await read(1n)).toEqual([0n, WEALTH]);
    tick(chain);
    const before = node.count(PROOF);
    expect(await read(ALICE)).toEqual([WEALTH, WEALTH]);
    expect(node.count(PROOF) - before).toBe(1);
  });

  test('has a snapshot', async () => {
    const { client } = await wrapping(CAMEL_TOKEN);
    const balances = await proveBalances(client, { token: AT, owners: [ALICE, 1n], at: 'latest' });
    expect(balances).toMatchObject({ amounts: [WEALTH, 0n], supply: WEALTH });
  });

  test.each([
    ['has neither', { read: PROBE.read }, WRAPPER, notFound],
    ['has a second that reverts', { balanceOf: failing }, WRAPPER, refusal('CALL_REVERTED', /Nope/)],
    [
      'has only one that the token lacks',
      CAMEL_TOKEN,
      { decimals: WRAPPER.decimals, balance_of: WRAPPER.balance_of },
      notFound,
    ],
    ['has a first that reverts', { ...CAMEL_TOKEN, balance_of: failing }, WRAPPER, refusal('CALL_REVERTED', /Nope/)],
  ])('reverts if that contract %s', async (_, target, wrapper, error) => {
    const { client, erc20 } = await wrapping(target, wrapper);
    // The second read starts from what the first has learnt.
    for (const owner of [ALICE, BOB]) await expect(erc20((token) => token.balanceOf(owner))).rejects.toEqual(error);
    await expect(proveBalances(client, { token: AT, owners: [ALICE], at: 'latest' })).rejects.toMatchObject({
      code: 'CALL_REVERTED',
    });
  });

  test('does not give 0 for the address 0 where the function is missing there', async () => {
    const { erc20 } = await wrapping({ read: PROBE.read });
    await expect(erc20((token) => token.balanceOf(0))).rejects.toEqual(notFound);
  });

  test('is not said to revert when the second could not be proven', async () => {
    const passedOn = new CallReverted('Missing.', [ENTRYPOINT_NOT_FOUND]);
    passedOn.trace = [AT, TARGET].map((address) => ({ address, classHash: 1n, selector: 2n }));
    const unproven = new GatewayError('PROOF_UNAVAILABLE', 'No proof.');
    const getters = new Getters((name) => Promise.reject(name === 'balance_of' ? passedOn : unproven), new Set());
    await expect(getters.result(BALANCE_OF, [ALICE])).rejects.toBe(unproven);
  });
});

test('a contract that is no token, and an address with no contract, are UNKNOWN_LAYOUT', async () => {
  const { client, erc20, erc721 } = await open({ read: PROBE.read }, STARKGATE);
  for (const field of ['source', 'layout', 'name']) {
    for (const kind of [erc20, erc721])
      await expect(kind((token) => token[field]())).rejects.toMatchObject({ code: 'UNKNOWN_LAYOUT' });
  }
  await expect(client.read((state) => state.erc20(5).name())).rejects.toEqual(refusal('UNKNOWN_LAYOUT', /No contract/));
});

describe('falling back on storage', () => {
  async function withClass(served: boolean) {
    const { sierra, casm } = classOf(CAMEL_TOKEN);
    const broken = { ...sierra, sierra_program: sierra.sierra_program.slice(0, 9) };
    const hash = sierraClassHash(hasher, broken);
    const opened = await open(CAMEL_TOKEN, LEFT_OVER);
    if (served) opened.chain.addClass(hash, broken, casm);
    opened.chain.mine({ declare: [[hash, compiledClassHash(casm)]], deploy: [[AT, hash]] });
    return opened;
  }

  test('happens for a verified class that cannot be run, in one call once that is known', async () => {
    const { chain, node, erc20 } = await withClass(true);
    expect(await erc20(facts)).toEqual(['STORAGE', 'starkgate', 'G', 6, WEALTH]);
    tick(chain);
    const before = node.count(PROOF);
    expect(await erc20((token) => token.balanceOf(BOB))).toBe(0n);
    expect(node.count(PROOF) - before).toBe(1);
    await expect(erc20(facts, { source: 'GETTERS' })).rejects.toMatchObject({ code: 'CALL_UNSUPPORTED' });
  });

  test('does not happen for a class that the node withholds', async () => {
    const { erc20 } = await withClass(false);
    await expect(erc20((token) => token.decimals())).rejects.toMatchObject({ code: 'PROOF_UNAVAILABLE' });
  });
});

test('bad input is refused by name', async () => {
  const { erc20 } = await open(CAMEL_TOKEN);
  await expect(erc20((token) => token.balanceOf('abc'))).rejects.toEqual(refusal('BAD_USER_INPUT', /owner/));
  await expect(erc20((token) => token.balances('0x1'))).rejects.toEqual(refusal('BAD_USER_INPUT', /a list/));
  await expect(erc20(facts, { source: 'cache' })).rejects.toEqual(refusal('BAD_USER_INPUT', /source/));
});

test('in GraphQL, the id tells apart what can differ', async () => {
  const { node } = await open(CAMEL_TOKEN, LEFT_OVER);
  const gateway = await memoryGateway({ rpc: node.url });
  const { contract } = await gateway.data(`{ contract(address: ${AT}) {
    a: erc20 { ...F } b: erc20 { ...F } c: erc20(source: STORAGE) { ...F }
    d: erc20(layout: "starkgate") { ...F } e: erc20(layout: "OpenZeppelin") { ...F } f: erc721 { id }
  } } fragment F on Erc20 { id source decimals }`);
  expect([contract.a, contract.c]).toMatchObject([
    { source: 'GETTERS', decimals: 18 },
    { source: 'STORAGE', decimals: 6 },
  ]);
  const ids = Object.values(contract).map(({ id }) => id);
  expect(ids.map((id) => ids.indexOf(id))).toEqual([0, 0, 2, 3, 3, 5]);
});

describe('text', () => {
  const word = shortString('a'.repeat(31));
  test.each([
    [[0x41n], 'A'],
    [[0n], null],
    [[0n, 0n, 0n], null],
    [[0n, 0x41n, 2n], '\0A'],
    [[1n, word, 0x62n, 1n], `${'a'.repeat(31)}b`],
    [[2n, 0x61c3n, 0xa9n], 'aé'],
  ])('%s', (result, text) => expect(textOf(result, 40)).toBe(text));

  test.each([
    [[], /0 felts/],
    [[5n], /the number 5/],
    [[3n, 0x41n], /neither/],
    [[0n, 0x4142n, 1n], /too long/],
    [[0n, 0n, 2n ** 100n], /too long/],
    [[0xffn], /not UTF-8/],
    [[2n, word, word], /limit is 40/],
  ])('refuses %s', (result, cause) => expect(() => textOf(result, 40)).toThrow(cause));
});

test('admission prices each getter', async () => {
  const { node } = await open(CAMEL_TOKEN);
  const gateway = await memoryGateway({ rpc: node.url, maxCost: 100 });
  const query = (owners: string) =>
    `{ contract(address: ${AT}) { erc20 { balances(owners: [${owners}]) { amount } } } }`;
  expect((await gateway.data(query('1, 2'))).contract.erc20.balances).toHaveLength(2);
  expect(await gateway.failure(query('1, 2, 3'))).toEqual(refusal('LIMIT_EXCEEDED', /--max-cost/));
});
