import { describe, expect, test } from 'vitest';
import { Classes } from '../../../src/state/classes.js';
import { faultsOf } from '../../cairo/gateway.js';
import { refusal } from '../../cairo/support.js';
import { startGateway } from '../../support/gateway.js';
import { startNode } from '../../support/node.js';
import { describeWithVectors, vector, vectorsIn } from '../../support/vectors.js';
import { hasher, smallChain, TOKEN, tick } from '../../support/world.js';

const [CLASS_CALL, CASM_CALL] = ['starknet_getClass', 'starknet_getCompiledCasm'];
const HOME = 0x5107n;

/** A gateway on a chain where HOME has the recorded class. */
async function declared({ kind, class: raw, casm, expected }) {
  const hash = BigInt(expected.classHash);
  const chain = smallChain();
  chain.addClass(hash, raw, casm ?? undefined);
  const compiled = BigInt(expected.compiledClassHashPoseidon ?? 1);
  chain.mine({
    deploy: [[HOME, hash]],
    ...(kind === 'sierra' ? { declare: [[hash, compiled]] } : { declareCairo0: [hash] }),
  });
  const node = await startNode(chain, 'juno-new');
  const gateway = await startGateway({ rpc: node.url, timeout: 50_000 });
  return { chain, hash, node, gateway, ofClass: (fields) => `{ class(hash: "${hash}") { ${fields} } }` };
}

describeWithVectors('recorded classes', () => {
  describe.each(vectorsIn('classes'))('%s', (_, recorded) => {
    const sierra = recorded.kind === 'sierra';

    test('gives its ABI and entry points, and is fetched once for all who ask, at any block', async () => {
      const { chain, node, gateway, ofClass } = await declared(recorded);
      const fields = 'inClassesTrie definition { kind abi entryPoints { kind selector name } }';
      const [byHash, { contract }] = await Promise.all([
        gateway.data(ofClass(fields)),
        gateway.data(`{ contract(address: ${HOME}) { class { ${fields} } } }`),
      ]);
      const { kind, abi, entryPoints } = byHash.class.definition;
      expect([byHash.class.inClassesTrie, kind]).toEqual([sierra, sierra ? 'SIERRA' : 'CAIRO_0']);
      expect(sierra ? abi : JSON.parse(abi)).toEqual(recorded.class.abi);
      expect(entryPoints.filter((entry) => entry.kind === 'EXTERNAL').map(({ selector }) => BigInt(selector))).toEqual(
        recorded.class.entry_points_by_type.EXTERNAL.map(({ selector }) => BigInt(selector)),
      );
      tick(chain);
      expect([contract, await gateway.data(ofClass(fields))]).toEqual([byHash, byHash]);
      expect(node.count(CLASS_CALL)).toBe(1);
    });
  });

  test.each(['sierra-account', 'cairo0'])(
    '%s with one ABI character changed is refused, and not kept',
    async (name) => {
      const { node, gateway, ofClass } = await declared(vector(`classes/${name}`));
      node.lie(CLASS_CALL, (raw) =>
        Object.assign(raw, { abi: JSON.parse(JSON.stringify(raw.abi).replace('felt', 'fell')) }),
      );
      const answer = await gateway.query(ofClass('inClassesTrie definition { abi }'));
      expect(answer.data.class).toEqual({ inClassesTrie: name !== 'cairo0', definition: null });
      expect(answer.errors.map(({ extensions }) => extensions)).toEqual([
        { code: 'PROOF_INVALID', reason: 'CLASS_HASH_MISMATCH' },
      ]);
      const hint = await gateway.failure(`{ contract(address: ${HOME}) { variable(name: "x") { nameInClass } } }`);
      expect(hint.code).toBe('PROOF_INVALID');
      node.lie(CLASS_CALL);
      expect((await gateway.data(ofClass('definition { abi }'))).class.definition.abi).not.toContain('fell');
    },
  );

  test.each(vectorsIn('classes').filter(([, { casm }]) => casm))(
    'the compiled hash of %s follows its leaf from Poseidon to Blake',
    async (_, recorded) => {
      const { chain, hash, node, gateway, ofClass } = await declared(recorded);
      const { compiledClassHashPoseidon, compiledClassHashBlake2s } = recorded.expected;
      const read = async () => BigInt((await gateway.data(ofClass('compiledClassHash'))).class.compiledClassHash);
      expect(await read()).toBe(BigInt(compiledClassHashPoseidon));
      chain.mine({ declare: [[hash, BigInt(compiledClassHashBlake2s)]] });
      expect([await read(), await read()]).toEqual(Array(2).fill(BigInt(compiledClassHashBlake2s)));
      expect(node.count(CASM_CALL)).toBe(2);
    },
  );

  test('a CASM that does not match the leaf, or none, is PROOF_UNAVAILABLE; outside the trie there is no hash', async () => {
    const { node, gateway, ofClass } = await declared(vector('classes/sierra-small-with-casm'));
    node.lie(CASM_CALL, ({ bytecode }) => bytecode.push('0x1'));
    expect(await gateway.failure(ofClass('compiledClassHash'))).toEqual(refusal('PROOF_UNAVAILABLE', /does not match/));
    const bare = await gateway.query(
      `{ contract(address: ${TOKEN}) { class { compiledClassHash definition { kind } } } }`,
    );
    expect(faultsOf(bare).sort()).toEqual(
      ['compiledClassHash', 'definition'].map((field) => `contract.class.${field} PROOF_UNAVAILABLE`),
    );
    expect(await gateway.data('{ class(hash: 5) { compiledClassHash } }')).toEqual({
      class: { compiledClassHash: null },
    });
  });

  test('nameInClass tells a misspelt name, and is null where there is no class to look in', async () => {
    const { gateway } = await declared(vector('classes/sierra-strk-token'));
    const { contracts } = await gateway.data(`{ contracts(addresses: [${HOME}, ${TOKEN}, 5]) {
      right: variable(name: "ERC20_balances") { nameInClass } wrong: variable(name: "ERC20_balance") { nameInClass }
    } }`);
    expect(contracts.map(({ right, wrong }) => [right.nameInClass, wrong.nameInClass])).toEqual([
      [true, false],
      [null, null],
      [null, null],
    ]);
  });

  test('the cache gives up the class used longest ago when it is full', async () => {
    const recorded = ['sierra-account', 'sierra-small-with-casm'].map((name) => vector(`classes/${name}`));
    const [first, second] = recorded.map(({ expected }) => BigInt(expected.classHash));
    const fetched = [];
    const node = {
      async classDefinition(hash) {
        fetched.push(hash);
        return recorded.find(({ expected }) => BigInt(expected.classHash) === hash).class;
      },
    };
    const upstreams = { attempt: (_, task) => task(node) };
    const { signal } = new AbortController();
    const roomy = new Classes(hasher, upstreams);
    const sizes = [await roomy.definition(first, signal), await roomy.definition(second, signal)].map(
      (c) => c.byteSize,
    );

    const tight = new Classes(hasher, upstreams, { maxBytes: Math.ceil(Math.max(...sizes)) });
    for (const hash of [first, first, second, second, first]) await tight.definition(hash, signal);
    expect(fetched.slice(2)).toEqual([first, second, first]);
  });
});
