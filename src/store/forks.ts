// What the follower does when it cannot go on from its tip. No history is lost here but blocks that a reorg replaced.
import { GatewayError, ProofError } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import { isAbsent } from '../upstream/faults.js';
import type { Header } from '../verify/header.js';
import { undoBlock } from './blocks.js';
import { abandonCopy, rewindCopy } from './copy.js';
import type { Track } from './format.js';
import { changeTracks, type FollowerParts, type Group, readUnchanged, setPhase } from './tracks.js';

const WHY_SET_ASIDE = {
  forked: "The node's chain has none of the blocks held. They are kept, and the contract is followed anew",
  ended: 'The node no longer has the next block. The blocks held are kept, and the contract is copied again',
};

/** Rolls back to the last block shared with `head`. Resolves to false if `head` is one of our own blocks. */
export async function rewind(parts: FollowerParts, group: Group, head: Header): Promise<boolean> {
  const { tip } = group[0];
  const oldest = group.reduce((a, b) => (b.first < a.first ? b : a));
  const shared = await lastShared(parts, oldest, head);
  if (shared === head.number) return false;
  if (shared === tip) throw new ProofError('WRONG_BLOCK', `Block ${tip + 1} does not name block ${tip} as its parent.`);
  await checkChain(parts);
  if (head.number < oldest.first && !(await findResumable(parts, oldest.address, head))) {
    // A node that lags looks just like a new, shorter chain. Its later blocks will tell them apart.
    throw new GatewayError('UPSTREAM_UNAVAILABLE', `The node has not reached block ${oldest.first}, the first held.`);
  }

  const forked = group.filter(({ first }) => first > shared);
  await setAside(parts, forked, 'forked');
  let kept = group.filter((track) => !forked.includes(track));
  if (kept.length > 0) parts.log.warn({ from: tip, to: shared }, 'Rolling back a reorg');
  for (let number = tip; number > shared && kept.length > 0; number--) {
    kept = await changeTracks(parts, kept, (transaction, track) =>
      track.phase === 'copying' ? rewindCopy(transaction, track) : undoBlock(transaction, track),
    );
  }
  return true;
}

/** Stops following these tracks. Their blocks stay, and the next round gives each contract another track. */
export async function setAside(parts: FollowerParts, tracks: readonly Track[], phase: 'forked' | 'ended') {
  await changeTracks(parts, tracks, (transaction, track) =>
    track.phase === 'copying' ? abandonCopy(transaction, track) : setPhase(phase)(transaction, track),
  );
  for (const { address, first, tip } of tracks.filter((track) => track.phase !== 'copying')) {
    parts.log.warn({ address: toHex(address), firstBlock: first, lastBlock: tip }, WHY_SET_ASIDE[phase]);
  }
}

/** A forked track of the contract whose chain the node has come back to. */
export async function findResumable(parts: FollowerParts, address: Felt, head: Header): Promise<Track | undefined> {
  const tracks = await parts.transactions.read((view) => view.tracks([address]));
  for (const track of tracks.filter(({ phase }) => phase === 'forked')) {
    if ((await lastShared(parts, track, head).catch(unlessPruned(-1))) >= 0) return track;
  }
  return undefined;
}

/** Throws if the node's URL has begun to answer for another chain than the store's. */
export async function checkChain({ transactions, feed, signal }: FollowerParts): Promise<void> {
  await transactions.checkChain(await feed.chainId(signal));
}

/** For a `catch` that gives `instead` where the node lacks the block. */
export function unlessPruned<T>(instead: T): (error: unknown) => T {
  return (error) => {
    if (isAbsent(error)) return instead;
    throw error;
  };
}

/** The last block that `track` has in common with the chain of `head`, or -1. */
async function lastShared(parts: FollowerParts, track: Track, head: Header) {
  const { feed, signal } = parts;
  let shared = track.first - 1;
  let differing = Math.min(track.tip, head.number) + 1;
  // Most reorgs are shallow, so the search starts at the top, with steps that double until they halve what is left.
  for (let step = 1; differing - shared > 1; step *= 2) {
    const number = Math.max(differing - step, Math.floor((shared + differing) / 2));
    const [theirs] = number === head.number ? [head] : await feed.ancestors(head, number, number, signal);
    const ours = await readUnchanged(parts, track, (view) => view.block(track, number));
    if (ours.hash === theirs?.hash) shared = number;
    else differing = number;
  }
  return shared < track.first ? -1 : shared;
}
