import { toHex } from '../../src/core/felt.js';
import type { Block, Chain } from '../../src/demo/chain.js';
import { startClient } from '../support/library.js';
import { startNode } from '../support/node.js';
import { mineTransactions, smallChain, tick } from '../support/world.js';

/** Blocks 0 to `head`. Those that `isBusy` picks hold three transactions and two events. */
export function busyChain(head: number, isBusy = (number: number) => number % 4 === 0, options = {}) {
  const chain = smallChain(options);
  for (let number = 1; number <= head; number++) isBusy(number) ? mineTransactions(chain) : tick(chain);
  return chain;
}

export const clientOn = (nodes, options = {}) =>
  startClient({ rpc: nodes.map(({ url }) => url), pollInterval: 5, ...options });

export const signedBy = (chain: Chain, node) => ({ feeder: node.feederUrl, sequencerKey: toHex(chain.publicKey) });

/** A client under the sequencer's key, of a node that proves only its head. */
export async function anchored(chain: Chain, options = {}) {
  const node = await startNode(chain, 'juno-new');
  return { node, client: await clientOn([node], { ...signedBy(chain, node), ...options }) };
}

export const hashOf = (block: Block, index = 0) => BigInt(block.transactions[index].receipt.transaction_hash);

/** What the chain holds, as `brief` shows a proven event. */
export function eventsIn(blocks: Block[], keep = (_event) => true) {
  return blocks.flatMap(({ hash, transactions }) =>
    transactions.flatMap(({ receipt }) =>
      receipt.events.filter(keep).map(({ keys, data }) => `${toHex(hash)} ${keys} ${data}`),
    ),
  );
}

export const brief = ({ blockHash, keys, data }) => `${toHex(blockHash)} ${keys.map(toHex)} ${data.map(toHex)}`;

export async function listed(events: AsyncIterable<never>) {
  const all = [];
  for await (const event of events) all.push(brief(event));
  return all;
}
