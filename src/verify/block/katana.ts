// Katana 1.8 puts other leaves into the same three tries, and leaves signatures out. Its block hash tells it apart.
import { selector } from '../../cairo/address.js';
import type { Felt } from '../../core/felt.js';
import type { Hasher } from '../../hash/hasher.js';
import { listRoot } from './commitments.js';
import { type Entry, l2Gas, type Outcome } from './entries.js';
import { withLength } from './felts.js';

export function transactionCommitment(hasher: Hasher, entries: readonly Entry[]): Felt {
  return listRoot(
    hasher.poseidonBatch,
    entries.map(({ hash }) => hash),
  );
}

export function eventCommitment({ poseidonMany: many, poseidonBatch }: Hasher, entries: readonly Entry[]): Felt {
  const leaves = entries.flatMap(({ hash, events }) =>
    events.map(({ address, keys, data }) => many([hash, address, many(keys), many(data)])),
  );
  return listRoot(poseidonBatch, leaves);
}

export function receiptCommitment(
  { poseidonMany: many, poseidonBatch }: Hasher,
  receipts: readonly (readonly [Entry, Outcome])[],
): Felt {
  const leaves = receipts.map(([entry, { actualFee, messages, revertReason, l1Gas, l1DataGas }]) => {
    const sent = messages.flatMap(({ from, to, payload }) => [from, to, many(withLength(payload))]);
    const reason = revertReason === null ? 0n : selector(revertReason);
    return many([
      entry.hash,
      actualFee,
      many([messages.length, ...sent]),
      reason,
      many([l2Gas(entry), l1Gas, l1DataGas]),
    ]);
  });
  return listRoot(poseidonBatch, leaves);
}
