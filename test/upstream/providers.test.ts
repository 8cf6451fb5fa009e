// How honest nodes and hosted providers really answer.
import { describe, expect, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { Chain } from '../../src/demo/chain.js';
import { ERRORS } from '../../src/demo/rpc.js';
import { UnconfirmedAbsence } from '../../src/upstream/faults.js';
import { onlyFirst, READ, read, respond, spoil, TEN, times } from '../operate/support.js';
import { HEADER, PROOF, startNode } from '../support/node.js';
import { SimulatedNode } from '../support/simulated-node.js';
import { CLASS, hasher, smallChain, TOKEN, tick } from '../support/world.js';
import { endpointAt, fastClock, forever, memoryGateway, memoryPair, upstreamsOn, wait } from './support.js';

const HEAD = '{ block { number } }';

describe('replicas behind one URL', () => {
  test.each([
    ['plain', 'in turn'],
    ['juno-new', 'in turn'],
    ['plain', 'for three seconds'],
  ])('of %s, of which one that is a block behind answers %s, fail no read of the head', async (profile, when) => {
    const { chain, node, gateway } = await memoryPair({}, profile);
    tick(chain, 5);
    await gateway.data(HEAD);
    const [behind, until] = [new SimulatedNode(chain, profile as never, { lag: 1 }), performance.now() + 3000];
    let denials = 0;
    node.intercept = async ({ method, params }, answer) => {
      if (when === 'in turn' ? node.calls.length % 2 === 0 : performance.now() > until) return answer();
      denials += 1;
      return behind.answer(method, params);
    };
    for (const at of ['{ number: 5 }', `{ hash: "${toHex(chain.head.hash)}" }`]) {
      for (let round = 0; round < 5; round++) expect(await gateway.data(read(at))).toEqual(TEN);
    }
    expect(denials).toBeGreaterThan(9);
  });

  test('are not waited for where a block is yet to come, or old enough to be pruned', async () => {
    const { chain, node, gateway } = await memoryPair();
    tick(chain, 9);
    await gateway.data(HEAD);
    node.intercept = async ({ method }, answer) => (method === HEADER ? { error: ERRORS.blockNotFound } : answer());
    for (const number of [10, 2]) {
      expect((await gateway.failure(`{ block(at: { number: ${number} }) { hash } }`)).code).toBe('BLOCK_NOT_FOUND');
    }
    expect(node.count(HEADER)).toBe(3);
  });

  test('are waited for only once where a reorg dropped the block', async () => {
    const { chain, node, gateway } = await memoryPair();
    tick(chain, 3);
    await gateway.data(HEAD);
    chain.reorg(1);
    const dropped = '{ block(at: { number: 3 }) { hash } }';
    expect((await gateway.failure(dropped)).code).toBe('BLOCK_NOT_FOUND');
    const before = node.count(HEADER);
    expect((await gateway.failure(dropped)).code).toBe('BLOCK_NOT_FOUND');
    expect(node.count(HEADER)).toBe(before + 1);
  });
});

describe.each([
  ['HTTP 429 with no Retry-After', respond(429)],
  ['error -32007', async () => ({ error: { code: -32007, message: '15/second request limit reached' } })],
])('%s', (_, refuse) => {
  test('is waited out, and a large call is not split for it', async () => {
    const { node, gateway } = await memoryPair();
    const until = performance.now() + 5000;
    node.intercept = (call, answer, http) => (performance.now() < until ? refuse(call, answer, http) : answer());
    const { contract } = await gateway.data(
      `{ contract(address: ${TOKEN}) { slots(keys: [${times(150, (key) => key + 1)}]) { value } } }`,
    );
    expect(contract.slots.slice(0, 3)).toEqual([{ value: '0xa' }, { value: '0x14' }, { value: '0x0' }]);
    const proofs = node.calls.filter(({ method }) => method === PROOF);
    expect(proofs.at(-1).params.contracts_storage_keys[0].storage_keys).toHaveLength(150);
  });

  test('that lasts is named before the deadline, after a few calls', async () => {
    const { node, gateway } = await memoryPair();
    node.intercept = refuse;
    const started = performance.now();
    expect(await gateway.failure(HEAD)).toEqual({
      code: 'UPSTREAM_UNAVAILABLE',
      message: expect.stringMatching(/rate limit/),
    });
    expect(performance.now() - started).toBeGreaterThan(6000);
    expect(node.count(HEADER)).toBeLessThanOrEqual(8);
  });
});

test('HTTP 402 is explained, and not tried again', async () => {
  const { node, gateway } = await memoryPair();
  node.intercept = respond(402);
  expect((await gateway.failure(HEAD)).message).toMatch(/HTTP 402: the plan is used up/);
  expect(node.count(HEADER)).toBe(1);
});

test.each([
  [{}, 199],
  [{ 'X-Throttling-Bypass': 'key' }, 260],
])('a feeder with the headers %j gets at most %i reads in a minute', async (headers, most) => {
  fastClock(100);
  const sent = [];
  const fetch = async () => {
    sent.push(performance.now());
    return { status: 200, headers: new Headers(), body: new Response('{}').body };
  };
  const feeder = endpointAt('http://127.0.0.1/feeder_gateway', { headers, fetch });
  await Promise.all(times(260, () => feeder.get('get_signature', {}, forever())));
  const busiest = Math.max(...sent.map((from) => sent.filter((at) => at >= from && at <= from + 60_000).length));
  expect(busiest).toBeLessThanOrEqual(most);
  expect(busiest).toBeGreaterThan(most - 20);
});

describe('a pruning Pathfinder', () => {
  test('that answers an old proof with an internal error gets the advice on windows', async () => {
    const { chain, gateway } = await memoryPair({}, 'pathfinder', { proofWindow: 2, tooOld: ERRORS.internal });
    tick(chain, 5);
    expect(await gateway.failure(read('{ number: 0 }'))).toEqual({
      code: 'PROOF_UNAVAILABLE',
      message: expect.stringContaining('longer proof window'),
    });
  });

  test('is not inferred from one internal error, or from one at the head', async () => {
    const { chain, node, gateway } = await memoryPair();
    tick(chain, 5);
    const internal = async () => ({ error: ERRORS.internal });
    let proofFault = onlyFirst(1, internal);
    node.intercept = (call, answer, http) => (call.method === PROOF ? proofFault(call, answer, http) : answer());
    expect(await gateway.data(read('{ number: 0 }'))).toEqual(TEN);
    proofFault = internal;
    expect((await gateway.failure(READ)).code).toBe('UPSTREAM_UNAVAILABLE');
  });

  test.each([READ, read('{ number: 0 }')])('with no Sierra class yet is told so: %s', async (query) => {
    const chain = new Chain(hasher);
    chain.mine({ deploy: [[TOKEN, CLASS]] });
    const gateway = await memoryGateway({ rpc: (await startNode(chain, 'pathfinder')).url });
    const { code, message } = await gateway.failure(query);
    expect([code, message]).toEqual([
      'PROOF_UNAVAILABLE',
      expect.stringContaining('until its chain has a Sierra class'),
    ]);
    expect(message).not.toContain('RPC 0.8');
  });
});

test('an empty list is left out of a proof call', async () => {
  const { node, gateway } = await memoryPair();
  node.intercept = async ({ method, params }, answer) =>
    method === PROOF && Object.values(params).some((list) => Array.isArray(list) && list.length === 0)
      ? { error: ERRORS.invalidParams }
      : answer();
  expect(await gateway.data(READ)).toEqual(TEN);
  expect(await gateway.data(`{ class(hash: ${CLASS}) { inClassesTrie } }`)).toEqual({ class: { inClassesTrie: true } });
});

test('a null result means that the node lacks the thing', async () => {
  const simulated = await startNode(smallChain());
  const [node] = upstreamsOn([simulated.url]).nodes;
  simulated.intercept = async ({ method }, answer) => (method === 'starknet_chainId' ? answer() : { result: null });
  const missing = { code: 'BLOCK_NOT_FOUND' };
  await expect(node.header({ number: 7 }, forever())).rejects.toMatchObject(missing);
  await expect(node.stateUpdate(7n, forever())).rejects.toMatchObject(missing);
  expect((await node.fetchProof({ hash: 7n }, { classes: [1n], contracts: [] }, forever())).failure).toMatchObject(
    missing,
  );
  await expect(node.classDefinition(7n, forever())).rejects.toMatchObject({ code: 'PROOF_UNAVAILABLE' });
});

test('a missing block is unconfirmed while a node that may have it is down', async () => {
  const nodes = [await startNode(smallChain()), await startNode(smallChain())];
  const upstreams = upstreamsOn(nodes.map(({ url }) => url));
  const failure = () => upstreams.attempt(forever(), (node) => node.stateUpdate(7n, forever())).catch((error) => error);
  expect(await failure()).not.toBeInstanceOf(UnconfirmedAbsence);
  nodes[1].intercept = respond(401);
  expect(await failure()).toBeInstanceOf(UnconfirmedAbsence);
});

describe('a proof that fails', () => {
  async function twoNodes(version: string) {
    const chain = smallChain({ version });
    const nodes = [await startNode(chain), await startNode(chain)];
    const gateway = await memoryGateway({ rpc: nodes.map(({ url }) => url), cacheMb: 0 });
    fastClock();
    return { nodes, gateway };
  }

  test.each([
    ['0.14.1', 'PROOF_INVALID', /./],
    ['0.99.0', 'UNSUPPORTED_PROTOCOL', /Starknet 0\.99\.0.*Upgrade/],
  ])('on every node under Starknet %s is %s', async (version, code, message) => {
    const { nodes, gateway } = await twoNodes(version);
    expect(await gateway.data(READ)).toEqual(TEN);
    nodes[0].lie(PROOF, spoil);
    expect(await gateway.data(READ)).toEqual(TEN);
    nodes[1].lie(PROOF, spoil);
    expect(await gateway.failure(READ)).toMatchObject({ code, message: expect.stringMatching(message) });
  });

  test('on a node that only claims a newer Starknet goes on to the next node', async () => {
    const { nodes, gateway } = await twoNodes('0.14.1');
    nodes[0].lie(HEADER, (header) => Object.assign(header, { starknet_version: '0.99.0', new_root: '0xbad' }));
    expect(await gateway.data(READ)).toEqual(TEN);
  });
});

describe('a first node that is stuck 28 hours back', () => {
  async function stuckFirst(options = {}) {
    const chain = new Chain(hasher);
    chain.mine({ deploy: [[TOKEN, CLASS]], timestamp: Math.floor(Date.now() / 1000) - 28 * 3600 });
    tick(chain, 3);
    const [first, second] = [await startNode(chain, 'plain', { lag: 3 }), await startNode(chain)];
    const gateway = await memoryGateway({ rpc: [first.url, second.url], ...options });
    fastClock(20);
    const head = async () => (await gateway.data(HEAD)).block.number;
    const said = (pattern) => gateway.logs.filter(({ message }) => pattern.test(message));
    return { chain, first, second, gateway, head, said };
  }

  test('gives no "latest", is logged once, and is used again when it has caught up', async () => {
    const { first, second, head, said } = await stuckFirst();
    expect(await Promise.all(times(5, head))).toEqual(times(5, () => 3));
    await wait(11_000);
    expect(await head()).toBe(3);
    expect(said(/Node 1 is stuck at block 0, \d+ s behind block 3 of Node 2/)).toMatchObject([{ level: 'warn' }]);

    first.simulated.profile.lag = 0;
    await wait(11_000);
    const before = second.count(HEADER);
    expect([await head(), second.count(HEADER), said(/Node 1 has caught up/).length]).toEqual([3, before, 1]);
  });

  test('is not fallen back on for one fault of the other, but is when nothing else is left', async () => {
    const { second, head } = await stuckFirst();
    await head();
    second.intercept = onlyFirst(1, respond(502));
    expect(await head()).toBe(3);
    second.intercept = respond(502);
    expect(await head()).toBe(0);
  });

  test('gives no "latest" while another read, for a block that no node has, falls back on it', async () => {
    const { first, gateway, head } = await stuckFirst();
    await head();
    await wait(9000);
    first.intercept = ({ params }, answer) => (params.block_id?.block_number ? wait(2500).then(answer) : answer());
    const missing = gateway.query('{ block(at: { number: 99 }) { number } }');
    // By now the finding has expired, so the head is asked of this node first.
    await wait(1500);
    expect(await head()).toBe(3);
    expect((await missing).errors[0].extensions.code).toBe('BLOCK_NOT_FOUND');
  });

  test('leaves the absence of a block unconfirmed if it fails, as it may hold what the other has pruned', async () => {
    const { first, second } = await stuckFirst();
    const [upstreams, signal] = [upstreamsOn([first.url, second.url]), forever()];
    const header = (block) => upstreams.attempt(signal, (node) => node.header(block, signal));
    await header('latest');
    await expect(header({ number: 99 })).rejects.not.toBeInstanceOf(UnconfirmedAbsence);
    first.intercept = respond(502);
    await expect(header({ number: 99 })).rejects.toBeInstanceOf(UnconfirmedAbsence);
  });

  test('is asked for what the other lacks, even if its finding expires meanwhile', async () => {
    const { first, second } = await stuckFirst();
    const [upstreams, signal] = [upstreamsOn([first.url, second.url]), forever()];
    const header = (block) => upstreams.attempt(signal, (node) => node.header(block, signal));
    await header('latest');
    await wait(9000);
    second.intercept = ({ method }, answer) =>
      method === HEADER ? wait(2000).then(() => ({ error: ERRORS.blockNotFound })) : answer();
    expect(await header({ number: 0 })).toMatchObject({ block_number: 0 });
  });

  test('is not the one to take head notices from', async () => {
    const { first, second } = await stuckFirst();
    const upstreams = upstreamsOn([first.url, second.url]);
    await upstreams.attempt(forever(), (node) => node.header('latest', forever()));
    await wait(11_000);
    expect(upstreams.best.name).toBe('Node 2');
  });

  test('is not displaced by a node whose newer head does not verify', async () => {
    const { second, head } = await stuckFirst();
    second.lie(HEADER, (header) => header.timestamp++);
    expect(await head()).toBe(0);
  });

  test('stays first on a chain that has halted, at one question in ten seconds to the other', async () => {
    const { second, head, said } = await stuckFirst();
    second.simulated.profile.lag = 3;
    expect([await head(), await head(), second.count(HEADER), said(/stuck/)]).toEqual([0, 0, 1, []]);
  });
});

describe('a URL that starts to answer from another chain', () => {
  const otherChain = (blocks: number) => {
    const chain = new Chain(hasher, { chainId: 'SN_MAIN' });
    for (let number = 0; number < blocks; number++) chain.mine({ deploy: [[BigInt(500 + number), CLASS]] });
    return chain;
  };

  test.each([
    [{}, 3, '{ tag: LATEST }'],
    [{ network: 'sepolia' }, 1, '{ tag: LATEST }'],
    [{ network: 'sepolia' }, 9, '{ tag: LATEST }'],
    [{}, 9, '{ number: 2 }'],
    [{}, 9, '{ number: 7 }'],
  ])('is refused at once, with %j, %i blocks, at %s', async (options, blocks, at) => {
    const { chain, node, gateway } = await memoryPair(options);
    tick(chain, 2);
    expect(await gateway.data(READ)).toEqual(TEN);
    node.simulated.chain = otherChain(blocks);
    for (const _ of [1, 2]) expect((await gateway.failure(read(at))).message).toContain('SN_MAIN, not SN_SEPOLIA');
    node.simulated.chain = chain;
    expect(await gateway.data(READ)).toEqual(TEN);
  });

  test('is caught by a check on demand, though it has the same blocks', async () => {
    const chain = smallChain();
    const node = await startNode(chain);
    const upstreams = upstreamsOn([node.url]);
    const id = await upstreams.checkChain(forever());
    node.simulated.chain = chain.fork({ chainId: 'SN_MAIN' });
    expect(await upstreams.chainId(forever())).toBe(id);
    await expect(upstreams.checkChain(forever())).rejects.toThrow(/is on chain SN_MAIN/);
    await expect(upstreams.attempt(forever(), async () => 'served')).rejects.toThrow(/is on chain SN_MAIN/);
  });

  test('costs no call while each head is the child of the last', async () => {
    const { chain, node, gateway } = await memoryPair();
    for (let round = 0; round < 5; round++) {
      await gateway.data(READ);
      tick(chain);
    }
    expect(node.count('starknet_chainId')).toBe(1);
  });
});
