import { startClient } from '../support/library.js';
import { startNode } from '../support/node.js';
import { deploy, PROBE } from '../support/programs.js';
import { smallChain } from '../support/world.js';

export const [A, B] = [0xan, 0xbn];
export const GET_CLASS = 'starknet_getClass';
export const SIMULATE = 'starknet_simulateTransactions';

/** Slot 1 names slot 2, and so on up to slot 41. */
const LINKS = Array.from({ length: 40 }, (_, index): [bigint, bigint] => [BigInt(index + 1), BigInt(index + 2)]);

/** The probe contract at A and B, a node, and a client. */
export async function startProbe(profile = 'plain', options = {}, overrides = {}) {
  const chain = smallChain();
  const classHash = deploy(chain, PROBE, [A, B], LINKS);
  const node = await startNode(chain, profile, overrides);
  const client = await startClient({ rpc: [node.url], ...options });
  const call = (name, ...calldata) => client.read((state) => state.call(A, name, calldata));
  return { chain, classHash, node, client, call };
}

/** The stored version 2 bundle: a balance of 300 in a rebasing token at B, a missing function and a missing contract. */
export const CALL_SAMPLE = {
  file: 'test/fixtures/bundle-v2.json',
  blockHash: '0x704d5b1dacb744b5760ed6db0b12104866b4b854af8f1b14cfca5fcaf0a3e0c',
};
