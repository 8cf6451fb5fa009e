// Real classes, with what a real node answered.
import { expect, test } from 'vitest';
import { Abi } from '../../src/cairo/abi/index.js';
import { selector } from '../../src/cairo/address.js';
import { describeWithVectors, vector, zippedVector } from '../support/vectors.js';

function abiText(file: string): string {
  const { abi } = zippedVector(`calls/${file}`);
  return typeof abi === 'string' ? abi : JSON.stringify(abi);
}

const selectors = new Map<string, bigint>();
const selectorOf = (name: string) => selectors.get(name) ?? selectors.set(name, selector(name)).get(name);

describeWithVectors('real ABIs', () => {
  test.each(['types', 'openzeppelin-tokens', 'starknet-id', 'amm', 'old-sierra', 'cairo0-mainnet'])(
    'each result in %s decodes, and encodes to the same felts',
    (world) => {
      const { classes, contracts, calls } = vector(`calls/${world}`);
      const byHash = new Map(classes.map(({ hash, file }) => [hash, JSON.parse(abiText(file))]));
      const abis = new Map();
      let count = 0;
      for (const { name, contract_address, entry_point_selector, expected } of calls) {
        if (!expected.result) continue;
        const items = byHash.get(contracts.find(({ address }) => address === contract_address).classHash);
        const [entry, felts] = [BigInt(entry_point_selector), expected.result.map(BigInt)];
        const flat = items.flatMap((item) => item.items ?? [item]);
        const called = flat.find((item) => item.type === 'function' && selectorOf(item.name) === entry);
        // A proxy passes the call on, and its own ABI does not list it.
        if (!called) continue;
        const inputs = called.outputs.map((output) => ({ name: 'value', ...output }));
        const abi =
          abis.get(called) ??
          new Abi(JSON.stringify([...flat.filter((item) => item !== called), { ...called, inputs }]));
        abis.set(called, abi);
        // Some slots hold arbitrary numbers, and Cairo 0 does not check the halves that it reads.
        if (called.outputs[0]?.type === 'Uint256' && felts.some((felt) => felt >= 2n ** 128n)) {
          expect(() => abi.decodeResult(entry, felts)).toThrow(/out of range for a word of Uint256/);
          continue;
        }
        const value = abi.decodeResult(entry, felts);
        const outputs = inputs.filter(({ name }) => !name.endsWith('_len')).length;
        expect(abi.encodeArgs(entry, outputs === 1 ? [value] : value), name).toEqual(felts);
        count += 1;
      }
      expect(count).toBeGreaterThan(10);
    },
  );

  test("a real fee transfer decodes by the STRK token's ABI", () => {
    const { receipt, transaction } = vector('blocks/0.14.1-sepolia-3100000').block.transactions[0];
    const { keys, data } = receipt.events.at(-1);
    const abi = new Abi(vector('classes/sierra-strk-token').class.abi);
    expect(abi.decodeEvent({ keys: keys.map(BigInt), data: data.map(BigInt) })).toEqual({
      name: 'Transfer',
      args: {
        from: transaction.sender_address,
        to: vector('blocks/0.14.1-sepolia-3100000').block.sequencer_address,
        value: String(BigInt(receipt.actual_fee.amount)),
      },
    });
  });
});
