import { expect, test } from 'vitest';
import { ascending, MAX_KEY, toHex } from '../../src/core/felt.js';
import { seededRandom } from '../../src/demo/random.js';
import { caughtUp, change, contractQuery, HISTORY, startFollowing } from '../history/support.js';
import { startNode } from '../support/node.js';
import { CLASS, scattered, smallChain, TOKEN } from '../support/world.js';

const LATE = 0x1a7en;
const KEYS = [0n, 1n, 2n, 3n, MAX_KEY, ...scattered(3).flatMap((key) => [key, key ^ 1n])].sort(ascending);
const STEPS = 24;

/** What one contract holds at the end of one block. */
type State = { classHash: bigint; nonce: bigint; slots: bigint[] };

function expectedAt(states: State[], height: number, since: number) {
  const state = states[height];
  const deployed = state.classHash !== 0n;
  const history = (read: (state: State) => bigint) => ({
    fromBlock: since + 1,
    toBlock: height,
    hasMore: false,
    valueBefore: toHex(read(states[since])),
    changes: states
      .slice(since + 1, height + 1)
      .map((after, index) => change(since + 1 + index, read(states[since + index]), read(after)))
      .filter(({ previous, value }) => previous !== value),
  });
  const slots = KEYS.map((key, index) => ({ key: toHex(key), value: toHex(state.slots[index]) }));
  return {
    deployed,
    classHash: deployed ? toHex(state.classHash) : null,
    nonce: deployed ? toHex(state.nonce) : null,
    slots: slots.map(({ value }, index) => ({ value, history: history((at) => at.slots[index]) })),
    storage: { nodes: slots.filter(({ value }) => value !== '0x0') },
    storageDiff: {
      nodes: slots
        .map(({ key, value }, index) => ({ key, before: toHex(states[since].slots[index]), after: value }))
        .filter(({ before, after }) => before !== after),
    },
    nonceHistory: history((at) => at.nonce),
    classHashHistory: history((at) => at.classHash),
  };
}

function fieldsSince(since: number) {
  const window = `(fromBlock: ${since + 1}) ${HISTORY}`;
  return `deployed classHash nonce nonceHistory${window} classHashHistory${window}
    slots(keys: ${JSON.stringify(KEYS.map(toHex))}) { value history${window} }
    storage { nodes { key value } }
    storageDiff(since: { number: ${since} }) { nodes { key before after } }`;
}

test.each([
  [1, 'juno-old'],
  [2, 'madara'],
] as const)('a followed chain matches a plain model at every height (seed %i, %s)', async (seed, profile) => {
  const random = seededRandom(seed);
  const chain = smallChain();
  const model = new Map<bigint, State[]>([
    [TOKEN, [{ classHash: CLASS, nonce: 0n, slots: KEYS.map((key) => (key === 1n || key === 2n ? 10n * key : 0n)) }]],
    [LATE, [{ classHash: 0n, nonce: 0n, slots: KEYS.map(() => 0n) }]],
  ]);

  function mine() {
    const changes = { storage: [], nonces: [], deploy: [] };
    for (const [address, states] of model) {
      const state = structuredClone(states.at(-1));
      states.push(state);
      if (states.length > 5 && random(5) === 0) {
        state.classHash = BigInt(1 + random(3));
        changes.deploy.push([address, state.classHash]);
      }
      if (state.classHash === 0n) continue;
      if (random(3) === 0) changes.nonces.push([address, ++state.nonce]);
      for (let writes = random(5); writes > 0; writes--) {
        const index = random(KEYS.length);
        state.slots[index] = BigInt(random(3));
        changes.storage.push([address, KEYS[index], state.slots[index]]);
      }
    }
    chain.mine(changes);
  }

  async function compareFrom(first: number) {
    for (let height = first; height <= chain.head.number; height++) {
      for (const [address, states] of model) {
        const since = random(height);
        const { contract } = await gateway.data(contractQuery(fieldsSince(since), height, address));
        expect(contract, `${toHex(address)} at ${height}`).toEqual(expectedAt(states, height, since));
      }
    }
  }

  const node = await startNode(chain, profile);
  const options = { follow: [...model.keys()] };
  let gateway = await startFollowing(node, options);
  const happened = { restarts: 0, reorgs: 0 };
  for (let step = 0; step < STEPS; step++) {
    const restart = random(5) === 0;
    if (restart) await gateway.close();
    const depth = random(3) === 0 ? Math.min(1 + random(3), chain.head.number) : 0;
    if (depth > 0) chain.reorg(depth);
    for (const states of model.values()) states.length -= depth;
    const firstNew = chain.head.number + 1;
    for (let blocks = 1 + random(3); blocks > 0; blocks--) mine();
    happened.reorgs += Number(depth > 0);
    happened.restarts += Number(restart);

    if (restart) gateway = await startFollowing(node, { ...options, store: gateway.store });
    else await caughtUp(gateway, chain);
    if (depth > 0) await compareFrom(firstNew);
  }
  await compareFrom(1);
  expect(Math.min(happened.restarts, happened.reorgs, Number(model.get(LATE).at(-1).classHash))).toBeGreaterThan(0);
});
