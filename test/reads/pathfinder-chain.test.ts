// The gateway on a real node's data. What is expected comes from the recording alone, never from the simulator.
import { expect, test } from 'vitest';
import { caughtUp, historyOf, startFollowing, write } from '../history/support.js';
import { startGateway } from '../support/gateway.js';
import { startNode } from '../support/node.js';
import { headerChain, startPathfinder } from '../support/recorded-chains.js';
import { describeWithVectors, vector } from '../support/vectors.js';
import { CLASS, smallChain, TOKEN } from '../support/world.js';

const CHANGES = '{ changes { block { number } value } }';

/** For each address, the writes to its class hash, its nonce and each of its slots, as `{ number, value }`. */
function writesIn(blocks) {
  const contracts = {};
  for (const { block, stateUpdate } of blocks) {
    const { storage_diffs, nonces, deployed_contracts, replaced_classes } = stateUpdate.state_diff;
    const of = (address) => {
      contracts[address] ??= { classHash: [], nonce: [], slots: {} };
      return contracts[address];
    };
    const write = (value) => ({ number: block.block_number, value });
    for (const each of [...deployed_contracts, ...replaced_classes])
      of(each.address ?? each.contract_address).classHash.push(write(each.class_hash));
    for (const { contract_address, nonce } of nonces) of(contract_address).nonce.push(write(nonce));
    for (const { address, storage_entries } of storage_diffs) {
      for (const { key, value } of storage_entries)
        of(address).slots[key] = [...(of(address).slots[key] ?? []), write(value)];
    }
  }
  return Object.entries(contracts);
}

const valueAt = (writes, at) => writes.findLast(({ number }) => number <= at)?.value;
/** A write of the value that is already there is no change. */
const asHistory = (writes) => ({
  changes: writes
    .filter(({ value }, index) => value !== (writes[index - 1]?.value ?? '0x0'))
    .map(({ number, value }) => ({ block: { number }, value })),
});

async function start(overrides?) {
  const { node, recorded, exchanges } = await startPathfinder(overrides);
  return { recorded, exchanges, contracts: writesIn(recorded.blocks), gateway: await startGateway({ rpc: node.url }) };
}

describeWithVectors('on the chain of a real Pathfinder', () => {
  test('every slot, nonce and class hash reads as recorded, at every block', async () => {
    const { gateway, recorded, contracts } = await start({ proofWindow: Number.POSITIVE_INFINITY });
    expect([recorded.blocks.length, contracts.length]).toEqual([7, 6]);
    for (const { block } of recorded.blocks) {
      const at = block.block_number;
      const fields = contracts.map(
        ([address, { slots }], index) =>
          `c${index}: contract(address: "${address}") { classHash nonce slots(keys: ${JSON.stringify(Object.keys(slots))}) { value } }`,
      );
      const expected = contracts.map(([address, { classHash, nonce, slots }], index) => {
        const hash = address === '0x2' ? '0x0' : (valueAt(classHash, at) ?? null);
        const values = Object.values(slots).map((writes) => ({ value: valueAt(writes, at) ?? '0x0' }));
        return [`c${index}`, { classHash: hash, nonce: hash && (valueAt(nonce, at) ?? '0x0'), slots: values }];
      });
      expect(
        await gateway.data(
          `{ block(at: { number: ${at} }) { hash stateRoot trust { headerVerified } ${fields.join(' ')} } }`,
        ),
      ).toEqual({
        block: {
          hash: block.block_hash,
          stateRoot: block.new_root,
          trust: { headerVerified: true },
          ...Object.fromEntries(expected),
        },
      });
    }
  });

  test('every history reads as recorded, also before the proof window', async () => {
    const { gateway, contracts } = await start();
    for (const [address, { classHash, nonce, slots }] of contracts) {
      const { contract } = await gateway.data(`{ contract(address: "${address}") {
        classHashHistory(fromBlock: 0) ${CHANGES} nonceHistory(fromBlock: 0) ${CHANGES}
        slots(keys: ${JSON.stringify(Object.keys(slots))}) { history(fromBlock: 0) ${CHANGES} } } }`);
      expect(contract, address).toEqual({
        classHashHistory: asHistory(classHash),
        nonceHistory: asHistory(nonce),
        slots: Object.values(slots).map((writes) => ({ history: asHistory(writes) })),
      });
    }
  });

  test('every class reads as recorded', async () => {
    const { gateway, recorded } = await start();
    expect(recorded.classes).toHaveLength(4);
    for (const { file, classHash, compiledClassHash } of recorded.classes) {
      const { class: definition, casm } = vector(file.replace('.json', ''));
      // Without the CASM, a node cannot show which compiled class hash a leaf holds.
      const fields = `inClassesTrie definition { abi } ${casm ? 'compiledClassHash' : ''}`;
      const { definition: read, ...rest } = (await gateway.data(`{ class(hash: "${classHash}") { ${fields} } }`)).class;
      expect(rest).toEqual({ inClassesTrie: compiledClassHash !== null, ...(casm && { compiledClassHash }) });
      expect(compiledClassHash ? read.abi : JSON.parse(read.abi)).toEqual(definition.abi);
    }
  });

  test.each([0, 1])('block %i, which the node has pruned, is unavailable', async (number) => {
    const { gateway } = await start();
    const { code } = await gateway.failure(`{ contract(address: "0xa1", at: { number: ${number} }) { nonce } }`);
    expect(code).toBe('PROOF_UNAVAILABLE');
  });

  test('a real block that migrates classes verifies, though its diff length is short', async () => {
    const { chain, header } = headerChain('0.14.1-sepolia-integration-3077642');
    const gateway = await startGateway({ rpc: (await startNode(chain, 'pathfinder')).url });
    expect(
      await gateway.data(`{ block(at: { number: ${header.block_number} }) { hash trust { headerVerified } } }`),
    ).toEqual({
      block: { hash: header.block_hash, trust: { headerVerified: true } },
    });
  });
});

test('the follower and a subscription go on across a migration on Pathfinder', async () => {
  const chain = smallChain();
  const gateway = await startFollowing(await startNode(chain, 'pathfinder'));
  const stream = await gateway.subscribe(
    `subscription { slotsChanged(address: ${TOKEN}, keys: [5]) { slots { value } } }`,
  );
  const next = async () => (await stream.next()).data.slotsChanged.slots[0].value;
  expect(await next()).toBe('0x0');
  chain.mine({ declare: [[CLASS, 0xb1a4en]], storage: [[TOKEN, 5n, 1n]] });
  expect(await next()).toBe('0x1');
  write(chain, 2n);
  expect(await next()).toBe('0x2');
  stream.close();
  await caughtUp(gateway, chain);
  expect((await historyOf(gateway, 'fromBlock: 1')).changes.map(({ value }) => value)).toEqual(['0x1', '0x2']);
});
