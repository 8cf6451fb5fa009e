import { expect, test } from 'vitest';
import { ReadsDocument } from '../generated/graphql.js';
import { startGateway } from '../support/gateway.js';
import { PROOF } from '../support/node.js';
import { replay } from '../support/recording.js';
import { describeWithVectors, vectorsIn } from '../support/vectors.js';

const minimal = (felt: string) => `0x${BigInt(felt).toString(16)}`;

async function readRecorded(name: string) {
  const node = await replay(name);
  const { request } = node.recording;
  const gateway = await startGateway({ rpc: [node.url] });
  const answer = await gateway.query(ReadsDocument, {
    addresses: request.contract_addresses ?? [],
    classes: request.class_hashes ?? [],
    storage: (request.contracts_storage_keys ?? []).map((entry) => ({
      address: entry.contract_address,
      keys: entry.storage_keys,
    })),
  });
  return { ...answer, node };
}

describeWithVectors('recordings of real nodes, through /graphql', () => {
  const recordings = vectorsIn('proofs');
  const isUnbound = ([, { quirks }]) => quirks.includes('storage-proof-unbound');

  test("Sepolia's STRK balance comes with a verified header, from one proof call", async () => {
    const { data, errors, node } = await readRecorded('sepolia-6294263-strk-balance');
    expect(errors).toBeUndefined();
    expect(data.block).toMatchObject({ number: 6294263, trust: { headerVerified: true } });
    expect(data.block.slots.map(({ value }) => BigInt(value))).toEqual([10n ** 18n, 0n]);
    expect(node.count(PROOF)).toBe(1);
  });

  test.each(recordings.filter((entry) => entry[1].expected.valid && !isUnbound(entry)))(
    '%s gives its expected values',
    async (name, { expected }) => {
      const { data, errors } = await readRecorded(name);
      expect(errors).toBeUndefined();
      const ofDeployed = (contract, field) => (contract.deployed ? minimal(contract[field]) : null);
      expect(data.block).toMatchObject({
        stateRoot: minimal(expected.stateRoot),
        contracts: expected.contracts.map((contract) => ({
          address: minimal(contract.address),
          deployed: contract.deployed,
          classHash: ofDeployed(contract, 'classHash'),
          nonce: ofDeployed(contract, 'nonce'),
          storageRoot: ofDeployed(contract, 'storageRoot'),
        })),
        classes: expected.classes.map(({ inTrie, leaf }) => ({
          inClassesTrie: inTrie,
          proof: { leaf: minimal(leaf) },
        })),
        slots: expected.slots.map(({ key, value }) => ({ key: minimal(key), value: minimal(value) })),
      });
    },
  );

  test.each(recordings.filter(isUnbound))('%s: a slot that hangs from no contract is an error', async (name) => {
    const { data, errors } = await readRecorded(name);
    expect(data.block.slots).toEqual([null, null]);
    expect(data.block.contracts).toMatchObject([{ deployed: true }]);
    for (const { extensions } of errors) expect(extensions).toEqual({ code: 'PROOF_INVALID', reason: 'MISSING_NODE' });
  });

  test.each(recordings.filter(([, { expected }]) => !expected.valid))('%s is refused', async (name) => {
    const { data, errors } = await readRecorded(name);
    const { contracts, slots } = data.block;
    expect([...contracts, ...slots].filter((item) => item !== null)).toEqual([]);
    expect(new Set(errors.map(({ extensions }) => extensions.code))).toEqual(new Set(['PROOF_INVALID']));
  });
});
