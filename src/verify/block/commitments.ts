// The roots over a block's transactions, events and receipts.
import { selector } from '../../cairo/address.js';
import { type Felt, P } from '../../core/felt.js';
import type { Hasher, Pair } from '../../hash/hasher.js';
import { isOlder } from '../version.js';
import type { Entry, Outcome } from './entries.js';
import { withLength } from './felts.js';
import { pedersenChains } from './pedersen-chain.js';

const HEIGHT = 64;

/** Whether the block hash covers receipts, and ties each event to its transaction. */
export function bindsReceipts(version: string): boolean {
  return !isOlder(version, '0.13.2');
}

/** In these versions an empty signature is hashed as `[0]`. */
export function padsSignatures(version: string): boolean {
  return bindsReceipts(version) && isOlder(version, '0.13.4');
}

export function hashesEverySignature(version: string): boolean {
  return !isOlder(version, '0.11.1');
}

export function transactionCommitment(hasher: Hasher, version: string, entries: readonly Entry[]): Felt {
  if (!bindsReceipts(version)) {
    const all = hashesEverySignature(version);
    const signed = entries.map(({ signature, transaction }) => (all || transaction.type === 'INVOKE' ? signature : []));
    const signatures = pedersenChains(hasher, signed);
    const leaves = hasher.pedersenBatch(entries.map(({ hash }, index) => [hash, signatures[index] as Felt]));
    return listRoot(hasher.pedersenBatch, leaves);
  }
  const empty = padsSignatures(version) ? [0n] : [];
  const leaves = entries.map(({ hash, signature }) =>
    hasher.poseidonMany([hash, ...(signature.length > 0 ? signature : empty)]),
  );
  return listRoot(hasher.poseidonBatch, leaves);
}

export function eventCommitment(hasher: Hasher, version: string, entries: readonly Entry[]): Felt {
  if (!bindsReceipts(version)) {
    const events = entries.flatMap((entry) => entry.events);
    const lists = pedersenChains(
      hasher,
      events.flatMap(({ keys, data }) => [keys, data]),
    );
    const leaves = pedersenChains(
      hasher,
      events.map(({ address }, index) => [address, ...lists.slice(2 * index, 2 * index + 2)]),
    );
    return listRoot(hasher.pedersenBatch, leaves);
  }
  const leaves = entries.flatMap(({ hash, events }) =>
    events.map(({ address, keys, data }) =>
      hasher.poseidonMany([address, hash, ...withLength(keys), ...withLength(data)]),
    ),
  );
  return listRoot(hasher.poseidonBatch, leaves);
}

export function receiptCommitment(hasher: Hasher, receipts: readonly (readonly [Entry, Outcome])[]): Felt {
  const leaves = receipts.map(([{ hash }, { actualFee, messages, revertReason, l1Gas, l1DataGas }]) => {
    const sent = messages.flatMap(({ from, to, payload }) => [from, to, ...withLength(payload)]);
    return hasher.poseidonMany([
      hash,
      actualFee,
      hasher.poseidonMany([BigInt(messages.length), ...sent]),
      revertReason === null ? 0n : selector(revertReason),
      // The place of L2 gas, which is hashed as 0 whatever was used.
      0n,
      BigInt(l1Gas),
      BigInt(l1DataGas),
    ]);
  });
  return listRoot(hasher.poseidonBatch, leaves);
}

/**
 * The root of a trie of height 64 with leaf `i` under key `i`. The keys have no gaps, so only the last node of a level
 * can lack a sibling, and the edge above it has the path 0.
 */
export function listRoot(hashPairs: (pairs: readonly Pair[]) => Felt[], leaves: readonly Felt[]): Felt {
  if (leaves.length === 0) return 0n;
  const underEdge = (node: Felt, length: number): Felt =>
    length === 0 ? node : ((hashPairs([[node, 0n]])[0] as Felt) + BigInt(length)) % P;
  let level = [...leaves];
  let lastEdge = 0;
  let height = 0;
  for (; level.length > 1; height++) {
    const last = level.pop() as Felt;
    const alone = level.length % 2 === 0;
    if (!alone) level.push(underEdge(last, lastEdge));
    const below = level;
    level = hashPairs(
      Array.from({ length: below.length / 2 }, (_, i) => below.slice(2 * i, 2 * i + 2) as [Felt, Felt]),
    );
    if (alone) level.push(last);
    lastEdge = alone ? lastEdge + 1 : 0;
  }
  return underEdge(level[0] as Felt, lastEdge + HEIGHT - height);
}
