import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { anchoredGateway, chainOf, forgery, headerAt, KINDS, readAt, served, untrusted } from '../anchor/support.js';
import { startGateway } from '../support/gateway.js';
import { HEADER, startNode } from '../support/node.js';
import { CLASS, TOKEN } from '../support/world.js';
import { fastClock } from '../upstream/support.js';

const HEAD = 14;
const honest = chainOf(HEAD);
const forged = forgery(honest, 2);
const token = (fields) => `{ contract(address: "${TOKEN}") { ${fields} } }`;

const routes = (chain) => [
  '{ block { stateRoot } }',
  '{ block { contractsRoot } }',
  '{ block(at: { number: 3 }) { hash } }',
  `{ block(at: { hash: "${toHex(chain.head.hash)}" }) { number } }`,
  '{ block(at: { time: "2999-01-01T00:00:00Z" }) { number } }',
  `{ block { bundle(storage: [{ address: "${TOKEN}", keys: [1] }]) } }`,
  `{ slots(storage: [{ address: "${TOKEN}", keys: [1] }]) { value } }`,
  `{ class(hash: "${CLASS}") { inClassesTrie } }`,
  token('address'),
  token('nonce'),
  token('slot(key: 1) { proof { leaf } }'),
  token('storage(first: 5) { nodes { value } }'),
  token('slot(key: 1) { history(fromBlock: 1) { valueBefore changes { value } } }'),
  token('variable(name: "x") { felt }'),
  token('erc20(layout: "starkgate") { layout }'),
  token('erc20(layout: "starkgate") { balanceOf(owner: 1) }'),
];
const STREAMS = [
  'subscription { newBlock { number } }',
  `subscription { slotsChanged(address: "${TOKEN}", keys: [1]) { slots { value } } }`,
];

const valuesIn = (data) => (data && typeof data === 'object' ? Object.values(data).flatMap(valuesIn) : (data ?? []));

describe.each(KINDS)('under %s', (kind) => {
  test('an honest chain is served by every route', async () => {
    const { gateway } = await anchoredGateway(await startNode(honest), { [kind]: honest });
    expect(await gateway.data(readAt())).toEqual(served(HEAD, [kind]));
    expect(await gateway.data(readAt('{ number: 1 }'))).toEqual(served(1, [kind]));
    for (const route of routes(honest)) expect(valuesIn(await gateway.data(route)), route).not.toEqual([]);
    for (const stream of STREAMS) {
      const events = await gateway.subscribe(stream);
      expect((await events.next()).errors, stream).toBeUndefined();
      events.close();
    }
  });

  test('a forged chain gives no value by any route, the second time either', async () => {
    const node = await startNode(forged);
    const { gateway } = await anchoredGateway(node, { [kind]: honest }, { maxHeadAge: 60_000 });
    for (const round of [1, 2]) {
      await Promise.all(
        routes(forged).map(async (route) => {
          const { data, errors = [] } = await gateway.query(route);
          // The other members of a quorum give their own, honest, headers by number.
          if (kind === 'QUORUM' && route.includes('number: 3')) {
            return expect(data.block.hash).toBe(toHex(honest.block(3).hash));
          }
          expect(valuesIn(data), `${round}: ${route}`).toEqual([]);
          expect(errors[0].extensions.code, route).toBe('UNTRUSTED_BLOCK');
        }),
      );
    }
    const resumed = STREAMS[1].replace('[1]', `[1], afterBlockHash: "${toHex(forged.block(1).hash)}"`);
    for (const stream of [...STREAMS, resumed]) {
      const { data, errors } = await (await gateway.subscribe(stream)).next();
      expect([valuesIn(data), errors[0].extensions.code], stream).toEqual([[], 'UNTRUSTED_BLOCK']);
    }
  });

  test('the true block hash on a forged state root is refused, in any shape of header', async () => {
    const node = await startNode(forged);
    const { gateway } = await anchoredGateway(node, { [kind]: honest });
    fastClock();
    const disguises = [
      (header) => delete header.state_diff_commitment,
      (header) => Object.assign(header, { starknet_version: '0.13.1' }),
      (header) => Object.assign(header, { starknet_version: '0.99.0' }),
    ];
    const reason = kind === 'QUORUM' || kind === 'L1' ? /refuses/ : /could not be recomputed/;
    for (const disguise of disguises) {
      node.lie(HEADER, (header) => disguise(Object.assign(header, { block_hash: toHex(honest.head.hash) })));
      expect(await gateway.failure(readAt())).toEqual(untrusted(reason));
    }
  });

  test('a verdict is not inherited by another header under the same hash', async () => {
    const node = await startNode(honest);
    const { gateway } = await anchoredGateway(node, { [kind]: honest });
    await gateway.data(readAt());
    node.simulated.chain = forged;
    node.simulated.profile.specVersion = '0.9.0';
    node.lie(HEADER, (header) => Object.assign(header, { block_hash: toHex(honest.head.hash) }));
    expect((await gateway.failure(readAt())).code).toBe('UNTRUSTED_BLOCK');
  });

  test('an honest RPC 0.9 node is served only if the anchor attests the state root', async () => {
    const node = await startNode(honest, 'plain', { specVersion: '0.9.0' });
    const { gateway } = await anchoredGateway(node, { [kind]: honest });
    if (kind === 'QUORUM' || kind === 'L1') {
      expect(await gateway.data(readAt())).toEqual(served(HEAD, [kind], { headerVerified: false }));
    } else {
      expect(await gateway.failure(readAt())).toEqual(untrusted(/RPC 0\.10/));
    }
  });

  test('its refusal outweighs all the others', async () => {
    const node = await startNode(honest);
    const views = { ...Object.fromEntries(KINDS.map((other) => [other, forged])), [kind]: honest };
    const { gateway } = await anchoredGateway(node, views);
    fastClock();
    // Only a checkpoint's header tells its height, so the node must have shown it once.
    await gateway.query(headerAt());
    node.simulated.chain = forged;
    expect(await gateway.failure(readAt())).toEqual(untrusted(new RegExp(`^The ${kind} anchor refuses block ${HEAD}`)));
  });
});

describe.each(['QUORUM', 'SEQUENCER', 'L1'])('%s out of reach', (kind) => {
  test('vouches for nothing', async () => {
    const { gateway, witnesses } = await anchoredGateway(await startNode(honest), { [kind]: honest });
    await Promise.all(witnesses[kind].map((witness) => witness.close()));
    expect(await gateway.failure(readAt())).toEqual(untrusted(/No anchor vouches.*(not be reached|fewer than 2)/));
  });

  test('leaves the word to the others', async () => {
    const views = Object.fromEntries(KINDS.map((other) => [other, honest]));
    const { gateway, witnesses } = await anchoredGateway(await startNode(honest), views);
    await Promise.all(witnesses[kind].map((witness) => witness.close()));
    const others = KINDS.filter((other) => other !== kind);
    expect(await gateway.data(readAt())).toEqual(served(HEAD, others));
  });
});

test('a forged chain does not get into the mirror of a followed contract', async () => {
  const store = mkdtempSync(join(tmpdir(), 'proofgate-gate-'));
  onTestFinished(() => rmSync(store, { recursive: true, force: true }));
  const node = await startNode(forged, 'juno-new');
  const { gateway } = await anchoredGateway(node, { SEQUENCER: honest }, { follow: toHex(TOKEN), store });
  const patiently = { timeout: 50_000 };
  await expect.poll(() => JSON.stringify(gateway.logs), patiently).toMatch(/SEQUENCER anchor refuses/);
  expect((await gateway.get('/ready')).status).toBe(503);

  node.simulated.chain = honest;
  await expect.poll(async () => (await gateway.get('/ready')).status, patiently).toBe(200);
  expect(await gateway.data(readAt())).toEqual(served(HEAD, ['SEQUENCER']));
});

describe('at start-up', () => {
  const warnings = ({ logs }) => logs.filter(({ level }) => level === 'warn').map(({ message }) => message);

  test('no anchor draws one warning, however many reads follow', async () => {
    const gateway = await startGateway({ rpc: (await startNode(forged)).url });
    for (const _ of [1, 2]) expect(await gateway.data(readAt())).toEqual(served(HEAD, [], { value: '0x29a' }));
    expect(warnings(gateway)).toEqual([expect.stringMatching(/No trust anchor/)]);
  });

  test.each([
    [['CHECKPOINT'], 1],
    [['L1'], 1],
    [['CHECKPOINT', 'L1'], 1],
    [['L1', 'SEQUENCER'], 0],
    [['QUORUM'], 0],
  ])('%j warn %i times that they need `at`', async (kinds, count) => {
    const views = Object.fromEntries(kinds.map((kind) => [kind, honest]));
    const { gateway } = await anchoredGateway(await startNode(honest), views);
    expect(warnings(gateway)).toEqual(Array(count).fill(expect.stringMatching(/explicit `at`.*archive node/)));
  });

  test("the demo chain is under its sequencer's signature", async () => {
    const { block } = await (await startGateway()).data('{ block { trust { anchors } bundle } }');
    expect(block.trust.anchors).toEqual(['SEQUENCER']);
    expect(Object.keys(block.bundle.signature)).toEqual(['r', 's']);
  });
});
