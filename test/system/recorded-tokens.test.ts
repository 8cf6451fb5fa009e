// Real token classes, read through `erc20` and `erc721`, against what a node's `starknet_call` gave.
import { expect, test } from 'vitest';
import { startClient } from '../support/library.js';
import { PROOF, startNode } from '../support/node.js';
import { callsChain } from '../support/recorded-chains.js';
import { describeWithVectors } from '../support/vectors.js';
import { tick } from '../support/world.js';

const u256 = ([low, high]) => BigInt(low) + (BigInt(high) << 128n);
const bytes = (felt) => Buffer.from(BigInt(felt).toString(16).padStart(64, '0'), 'hex').toString().replaceAll('\0', '');
const text = (felts) =>
  (felts.length === 1 ? felts : felts.slice(1, felts.length === +felts[0] + 1 ? undefined : -1)).map(bytes).join('') ||
  null;
const READS = {
  name: [(token) => token.name(), text],
  decimals: [(token) => token.decimals(), ([felt]) => Number(felt)],
  totalsupply: [(token) => token.totalSupply(), u256],
  balanceof: [(token, [owner]) => token.balanceOf(owner), u256],
  allowance: [(token, pair) => token.allowance(...pair), u256],
  ownerof: [(token, id) => token.ownerOf(u256(id)), ([felt]) => BigInt(felt)],
  tokenuri: [(token, id) => token.tokenUri(u256(id)), text],
};

async function open(world: string) {
  const { chain, calls } = await callsChain(world);
  const node = await startNode(chain, 'juno-new');
  const addressOf = (label: string) => calls.find(({ name }) => name.startsWith(`${label}.`)).contract_address;
  return { chain, calls, node, addressOf, client: await startClient({ rpc: [node.url] }) };
}

describeWithVectors('recorded tokens', () => {
  test.each(['strk', 'eth_cairo0'])('%s, once known, gives 1,000 new owners in one proof call', async (label) => {
    const { chain, node, client, addressOf } = await open('fee-tokens');
    const read = (owners) => client.read((state) => state.erc20(addressOf(label)).balances(owners));
    await read([1n]);
    tick(chain);
    const before = node.count(PROOF);
    expect(await read(Array.from({ length: 1000 }, (_, index) => 5000 + index))).toEqual(Array(1000).fill(0n));
    expect(node.count(PROOF) - before).toBe(1);
  });

  test.each([
    ['fee-tokens', 'erc20', /^(strk|eth|eth_cairo0)$/],
    ['openzeppelin-tokens', 'erc20', /^(erc20|votes)$/],
    ['openzeppelin-tokens', 'erc721', /^erc721$/],
    ['cairo0-mainnet', 'erc20', /^erc20$/],
    ['cairo0-mainnet', 'erc721', /^erc721$/],
    ['starknet-id', 'erc721', /^identity$/],
  ])('%s as %s', async (world, kind, labels) => {
    const { calls, client } = await open(world);
    let compared = 0;
    for (const { name, contract_address, calldata, expected } of calls) {
      const [, label, getter = ''] = /^([\w-]+)\.(\w+)( #\d+)?$/.exec(name) ?? [];
      const [read, decode] = READS[getter.replace('_', '').toLowerCase()] ?? [];
      // A collection may have a supply too, which `erc721` does not offer.
      if (kind === 'erc721' && read === READS.totalsupply[0]) continue;
      // Some slots hold arbitrary numbers, which are no text.
      if (!read || !labels.test(label) || !expected.result || `${decode(expected.result)}`.includes('\ufffd')) continue;
      const value = await client.read((state) => read(state[kind](contract_address), calldata));
      expect(value, name).toEqual(decode(expected.result));
      compared++;
    }
    expect(compared).toBeGreaterThan(4);
  });

  test.each(['openzeppelin-tokens', 'cairo0-mainnet'])(
    '%s: a token that was never minted has the owner 0',
    async (world) => {
      const { chain, node, client, addressOf } = await open(world);
      const ownerOf = (id: bigint) => client.read((state) => state.erc721(addressOf('erc721')).ownerOf(id));
      expect(await ownerOf(987654321n)).toBe(0n);
      tick(chain);
      const before = node.count(PROOF);
      expect(await ownerOf(987654322n)).toBe(0n);
      expect(node.count(PROOF) - before).toBe(1);
      for (const [kind, label] of [
        ['erc20', 'erc721'],
        ['erc721', 'erc20'],
        ['erc20', 'erc1155'],
      ]) {
        await expect(client.read((state) => state[kind](addressOf(label)).balanceOf(1))).rejects.toMatchObject({
          code: 'UNKNOWN_LAYOUT',
        });
      }
    },
  );
});
