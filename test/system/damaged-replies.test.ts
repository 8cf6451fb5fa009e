import fc from 'fast-check';
import { expect, test } from 'vitest';
import { P, toHex } from '../../src/core/felt.js';
import { times } from '../operate/support.js';
import { startGateway } from '../support/gateway.js';
import { startNode } from '../support/node.js';
import { ACCOUNT, CLASS, smallChain, TOKEN } from '../support/world.js';

const RUNS = Number(process.env.PROOFGATE_FUZZ_RUNS ?? 160);
const AT_ONCE = 16;
const CODES = ['PROOF_INVALID', 'PROOF_UNAVAILABLE', 'BLOCK_NOT_FOUND', 'UPSTREAM_UNAVAILABLE'];
const REMOVED = Symbol('removed');

const junk = fc.oneof(
  fc.constantFrom(REMOVED, null, true, 0, -1, 1.5, 251, 2 ** 53, 1e308, '', '0x', '0x0', '0x1', toHex(P), [], [[]], {}),
  fc.bigInt(0n, P - 1n).map(toHex),
  fc.jsonValue({ maxDepth: 2 }),
);
const refusal = fc.record({
  code: fc.constantFrom(20, 24, 28, 42, 63, 1000, 10000, 10001, -32007, -32601, -32602, -32603),
  data: fc.oneof(junk, fc.record({ limit: junk, kind: fc.constantFrom('max_keys', 'max_used_tries') })),
});
/** What happens to one reply: a value in it is replaced, or swapped for another of its own, or it becomes an error. */
const damage = fc.oneof(
  { weight: 6, arbitrary: fc.record({ place: fc.nat(), value: junk }) },
  { weight: 3, arbitrary: fc.record({ place: fc.nat(), copyOf: fc.nat() }) },
  { weight: 1, arbitrary: fc.record({ error: refusal }) },
  { weight: 3, arbitrary: fc.constant(undefined) },
);

function placesIn(parent: object): [parent: object, key: string][] {
  return Object.entries(parent).flatMap(([key, value]) => [
    [parent, key],
    ...(typeof value === 'object' && value !== null ? placesIn(value) : []),
  ]);
}

function damaged(honest: object, change) {
  if (!change) return honest;
  if (change.error) return change;
  const reply = JSON.parse(JSON.stringify(honest));
  const places = placesIn(reply);
  const [parent, key] = places[change.place % places.length];
  const [source, sourceKey] = places[(change.copyOf ?? 0) % places.length];
  if (change.value !== REMOVED) parent[key] = 'value' in change ? change.value : structuredClone(source[sourceKey]);
  else if (Array.isArray(parent)) parent.splice(Number(key), 1);
  else delete parent[key];
  return reply;
}

/** `found` is `truth`, except for the fields that an error has blanked. */
function expectPartOf(found: unknown, truth: unknown, blanked: string[], path = '') {
  if (found === null && blanked.some((failed) => `${failed}.`.startsWith(`${path}.`))) return;
  if (typeof truth !== 'object' || truth === null) return expect(found, path).toBe(truth);
  expect(Object.keys(found), path).toEqual(Object.keys(truth));
  for (const key of Object.keys(truth)) expectPartOf(found[key], truth[key], blanked, `${path}.${key}`);
}

test('damaged replies give right values or coded errors', async () => {
  const chain = smallChain();
  chain.mine({ storage: [[TOKEN, 1n, 11n]] });
  chain.mine({ storage: [[TOKEN, 7n, 70n]] });
  // A node may say anything of the header at a tag or a number, so those queries ask only for state.
  const state = `
    contracts(addresses: [${TOKEN}, ${ACCOUNT}, 99]) { deployed nonce classHash slots(keys: [1, 2, 3]) { value } }
    class(hash: ${CLASS}) { inClassesTrie }`;
  const byHash = `block(at: { hash: "${toHex(chain.head.hash)}" })`;
  const queries = [
    `{ block { ${state} } }`,
    `{ block(at: { number: 1 }) { ${state} } }`,
    `{ ${byHash} { number timestamp stateRoot ${state} } }`,
    `{ ${byHash} { contract(address: ${TOKEN}) { storage { nodes { key value } } } } }`,
    `{ ${byHash} { contract(address: ${TOKEN}) { slot(key: 1) { history(fromBlock: 1) { changes { value } } } } } }`,
  ];
  const honest = await startGateway({ rpc: (await startNode(chain)).url });
  const truths = await Promise.all(queries.map((query) => honest.data(query)));

  const runs = fc.sample(fc.tuple(fc.nat(queries.length - 1), fc.array(damage, { minLength: 1, maxLength: 4 })), {
    seed: 8,
    numRuns: RUNS,
  });
  const outcomes = new Set();
  const worker = async () => {
    const node = await startNode(chain);
    for (let run = runs.pop(); run; run = runs.pop()) {
      const [index, changes] = run;
      node.calls.length = 0;
      node.intercept = async (_call, answer) => damaged(answer(), changes[node.calls.length % changes.length]);
      // A gateway of its own, so that nothing is answered from what an earlier run has proven.
      const gateway = await startGateway({ rpc: node.url, timeout: 50_000 });
      const { data, errors = [] } = await gateway.query(queries[index]);
      await gateway.close();

      expect(gateway.logs.filter(({ level }) => level === 'error')).toEqual([]);
      for (const { extensions } of errors) expect(CODES).toContain(extensions.code);
      const blanked = errors.map(({ path }) => `.${path.join('.')}`);
      expectPartOf(data, truths[index], blanked);
      outcomes.add(errors[0]?.extensions.code ?? 'answered');
    }
  };
  await Promise.all(times(AT_ONCE, worker));
  expect([...outcomes]).toEqual(expect.arrayContaining(['answered', 'PROOF_INVALID', 'UPSTREAM_UNAVAILABLE']));
});
