import { expect } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { CORE_CONTRACT, startEthereum } from '../support/ethereum.js';
import { startNode } from '../support/node.js';
import { spyOn } from '../support/spy.js';
import { smallChain, TOKEN, tick } from '../support/world.js';
import { memoryGateway } from '../upstream/support.js';

export const KINDS = ['CHECKPOINT', 'QUORUM', 'SEQUENCER', 'L1'];
export const FORGED = 666n;

export const untrusted = (message) => ({ code: 'UNTRUSTED_BLOCK', message: expect.stringMatching(message) });

export function chainOf(head, options = {}) {
  const chain = smallChain(options);
  tick(chain, head);
  return chain;
}

/** As long as `chain`, and consistent from slot to block hash, but from block `from` on TOKEN's slot 1 is FORGED. */
export function forgery(chain, from, options = {}) {
  const forged = chain.fork(options);
  forged.reorg(chain.head.number - from + 1);
  forged.mine({ storage: [[TOKEN, 1n, FORGED]] });
  tick(forged, chain.head.number - from);
  return forged;
}

export async function feederOf(chain) {
  const feeder = await startNode(chain);
  return { feeder, flags: { feeder: feeder.feederUrl, sequencerKey: chain.publicKey } };
}

export async function ethereumAt(block) {
  const ethereum = await startEthereum();
  ethereum.settle(block);
  return { ethereum, flags: { l1Rpc: ethereum.url, l1Core: CORE_CONTRACT } };
}

/**
 * A gateway on `node`. Each anchor that `views` names believes in the head of the chain given for it. The other members
 * of a quorum of two report their headers by number only, so that they cannot stand in for `node`.
 */
export async function anchoredGateway(node, views, options = {}) {
  const [flags, witnesses] = [{ rpc: [node.url] }, {}];
  if (views.CHECKPOINT) Object.assign(flags, { checkpoint: toHex(views.CHECKPOINT.head.hash) });
  if (views.SEQUENCER) {
    const signed = await feederOf(views.SEQUENCER);
    Object.assign(flags, signed.flags);
    witnesses.SEQUENCER = [signed.feeder];
  }
  if (views.L1) {
    const settled = await ethereumAt(views.L1.head);
    Object.assign(flags, settled.flags);
    witnesses.L1 = [settled.ethereum];
  }
  if (views.QUORUM) {
    witnesses.QUORUM = await Promise.all([0, 1].map(() => startNode(views.QUORUM, 'devnet')));
    for (const member of witnesses.QUORUM) member.intercept = onlyByNumber;
    Object.assign(flags, { quorum: 2, rpc: [node.url, ...witnesses.QUORUM.map(({ url }) => url)] });
  }
  return { gateway: await memoryGateway({ timeout: 50_000, ...flags, ...options }), witnesses };
}

async function onlyByNumber({ params }, honest) {
  const refused = params?.block_id !== undefined && params.block_id.block_number === undefined;
  return refused ? { error: { code: 24, message: 'Block not found' } } : honest();
}

export const readAt = (at = '{ tag: LATEST }') =>
  `{ block(at: ${at}) { number trust { anchors headerVerified } contract(address: "${TOKEN}") { slot(key: 1) { value } } } }`;

export const headerAt = (at = '{ tag: LATEST }') => `{ block(at: ${at}) { number trust { anchors } } }`;

export const served = (number, anchors, { value = '0xa', headerVerified = true } = {}) => ({
  block: { number, trust: { anchors, headerVerified }, contract: { slot: { value } } },
});

/** Stops the clock by which verdicts age, and gives a function that moves it on. */
export function stoppedClock() {
  // A whole number, so that sums of waits are exact.
  let now = Math.ceil(performance.now());
  spyOn(performance, 'now').mockImplementation(() => now);
  return (ms) => {
    now += ms;
  };
}
