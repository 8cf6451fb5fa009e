// Snapshots of real token classes, against what a node's `starknet_call` gave.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { startNode } from '../support/node.js';
import { proofgate, scratchFolder } from '../support/process.js';
import { callsChain } from '../support/recorded-chains.js';
import { describeWithVectors } from '../support/vectors.js';
import { scattered } from '../support/world.js';

describeWithVectors('a snapshot of a recorded token', () => {
  test.each([
    ['fee-tokens', 'strk'],
    ['fee-tokens', 'eth_cairo0'],
    ['openzeppelin-tokens', 'erc721'],
    ['cairo0-mainnet', 'erc721'],
  ])("%s, %s: it has the node's balances, and its proof verifies", async (world, label) => {
    const { chain, calls } = await callsChain(world);
    const getter = new RegExp(`^${label}\\.balance_?of( #\\d+)?$`, 'i');
    const recorded = calls.filter(({ name, expected }) => getter.test(name) && expected.result);
    const rows = recorded.map(({ calldata: [owner], expected: { result } }) => [
      toHex(BigInt(owner)),
      BigInt(result[0]) + (BigInt(result[1]) << 128n),
    ]);
    expect(rows.some(([, amount]) => amount !== 0n)).toBe(true);
    // The recorded owners come in a later batch. Some tokens refuse the address 0.
    const input = ['0x0', ...scattered(800).map(toHex), ...rows.map(([owner]) => owner)].join('\n');
    const { url } = await startNode(chain, 'pathfinder');
    const proof = join(scratchFolder(), 'proof.jsonl');
    const flags = ['--holders', '-', '--bundle', proof, '--rpc', url, '--timeout', '50000'];
    const { code, stdout, stderr } = await proofgate(['snapshot', recorded[0].contract_address, ...flags], { input });
    expect(code, stderr).toBe(0);
    expect(stdout.split('\n')).toEqual(expect.arrayContaining(rows.map(String)));

    const check = ['verify', proof, '--balances', '-', '--block-hash', toHex(chain.head.hash)];
    expect(await proofgate(check, { input: stdout })).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('agrees with the proof'),
    });
  });
});
