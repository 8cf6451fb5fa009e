import { expect, test } from 'vitest';
import { reset, respond, spoil } from '../operate/support.js';
import { CORE_CONTRACT, startEthereum } from '../support/ethereum.js';
import { startClient } from '../support/library.js';
import { PROOF, startNode } from '../support/node.js';
import { smallChain, tick } from '../support/world.js';

const chain = smallChain();
tick(chain, 45);

const reportsFor = async (options: object) =>
  (await startClient({ cacheMb: 0, timeout: 50_000, ...options })).examine();

const byTopic = (findings) =>
  Object.fromEntries(findings.map(({ topic, grade, text }) => [topic, `${grade}: ${text}`]));

async function examine(node) {
  return byTopic((await reportsFor({ rpc: node.url }))[0].findings);
}

const HEAD_ONLY = expect.stringMatching(/^caveat: the head only/);
const ARCHIVE = 'good: every block, back to the first';
const NO_LIMIT = expect.stringMatching(/^good: none met/);

test.each([
  ['plain', ARCHIVE, NO_LIMIT],
  ['pathfinder', 'good: the head and 20 blocks behind it', 'good: 100 keys a call'],
  ['juno-old', HEAD_ONLY, NO_LIMIT],
  ['juno-mid', HEAD_ONLY, NO_LIMIT],
  ['juno-new', HEAD_ONLY, NO_LIMIT],
  ['madara', HEAD_ONLY, 'good: 1024 keys and 5 tries a call'],
  ['katana', ARCHIVE, 'good: 100 classes, addresses and storage entries a call'],
] as const)('reports what %s can do', async (profile, window, limit) => {
  const node = await startNode(chain, profile);
  expect(await examine(node)).toEqual({
    chain: 'good: SN_SEPOLIA',
    'RPC version': `good: ${node.simulated.profile.specVersion}`,
    head: expect.stringMatching(/^good: block 45, .*its hash recomputes/),
    proofs: 'good: served, and they verify',
    window,
    'key limit': limit,
    calls: expect.stringMatching(/^caveat: may not work: /),
    receipts: expect.stringMatching(/^good: /),
    subscriptions: expect.stringMatching(/^good: state diffs verify; new heads are polled/),
  });
});

test('names a node with no proofs, bad proofs, an old RPC or no answer', async () => {
  expect((await examine(await startNode(chain, 'devnet'))).proofs).toMatch(/^bad: .*serves no storage proofs/);
  expect((await examine(await startNode(chain, 'plain', { specVersion: '0.9.0' }))).head).toMatch(
    /^caveat: .*no reads by hash/,
  );
  const node = await startNode(chain);
  node.lie(PROOF, spoil);
  expect((await examine(node)).proofs).toMatch(/^bad: /);
  node.intercept = respond(401);
  expect(await examine(node)).toEqual({ chain: 'bad: The node answered HTTP 401. Check its API key.' });
});

test('a passing fault does not shorten the window, and a lasting one is not taken for its end', async () => {
  const node = await startNode(chain, 'pathfinder');
  const failsOld = (when: () => boolean) => async (call, answer, http) =>
    call.method === PROOF && call.params.block_id !== 'latest' && when() ? reset(call, answer, http) : answer();
  let calls = 0;
  node.intercept = failsOld(() => calls++ % 3 === 0);
  expect((await examine(node)).window).toBe('good: the head and 20 blocks behind it');
  node.intercept = failsOld(() => true);
  expect((await examine(node)).window).toMatch(/^bad: The node could not be reached/);
});

test('tells for each anchor whether it answers', async () => {
  const [first, second, ethereum] = [await startNode(chain), await startNode(chain), await startEthereum()];
  ethereum.settle(chain.block(20));
  const options = {
    rpc: [first.url, second.url],
    quorum: 2,
    checkpoint: chain.block(30).hash,
    feeder: first.feederUrl,
    sequencerKey: chain.publicKey,
    l1Rpc: ethereum.url,
    l1Core: CORE_CONTRACT,
  };
  expect(byTopic((await reportsFor(options)).at(-1).findings)).toEqual({
    CHECKPOINT: 'good: answers, and vouches for block 30',
    QUORUM: 'good: answers, and vouches for block 43',
    SEQUENCER: 'good: answers, and vouches for block 43',
    L1: 'good: answers, and vouches for block 20',
  });

  await second.close();
  const wrong = { ...options, checkpoint: 0x404, sequencerKey: 7, l1Core: `0x${'1'.repeat(40)}` };
  expect(byTopic((await reportsFor(wrong)).at(-1).findings)).toEqual({
    CHECKPOINT: expect.stringMatching(/^bad: .*no block 0x404/),
    QUORUM: expect.stringMatching(/^bad: .*fewer than 2 nodes/),
    SEQUENCER: expect.stringMatching(/^bad: .*pinned sequencer key/),
    L1: expect.stringMatching(/^bad: .*Check the `l1Core` option/),
  });
});

test('an anchor for old blocks fails when no node proves its block', async () => {
  const [node, ethereum] = [await startNode(chain, 'pathfinder'), await startEthereum()];
  ethereum.settle(chain.block(20));
  const l1Of = async (more = {}) =>
    byTopic((await reportsFor({ rpc: node.url, l1Rpc: ethereum.url, l1Core: CORE_CONTRACT, ...more })).at(-1).findings)
      .L1;
  expect(await l1Of()).toMatch(/^bad: .*no node proves the state of block 20/);
  expect(await l1Of({ feeder: node.feederUrl, sequencerKey: chain.publicKey })).toMatch(/^caveat: .*archive node/);
  expect(await l1Of({ rpc: [node.url, (await startNode(chain)).url] })).toMatch(/^good: /);
});
