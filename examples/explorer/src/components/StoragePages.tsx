import { type ReactElement, useCallback, useState } from 'react';
import { type Claim, slotClaim } from '../claim.js';
import { query } from '../client.js';
import { padKey } from '../format.js';
import { type HeadFragment, StoragePageDocument } from '../generated/graphql.js';
import { useTask } from '../use-task.js';
import { Hex } from './Hex.js';
import { FailureNote, Waiting } from './Notes.js';

const PAGE_SIZE = 12;

export interface Listing {
  readonly address: string;
  readonly block: HeadFragment;
}

export function StoragePages({ listing, onProve }: { listing: Listing; onProve(claim: Claim): void }): ReactElement {
  const { address, block } = listing;
  // The cursors that led to this page, kept for the way back.
  const [cursors, setCursors] = useState<readonly string[]>([]);
  const { value, failure, retry } = useTask(
    useCallback(
      (signal: AbortSignal) =>
        query(StoragePageDocument, { blockHash: block.hash, address, first: PAGE_SIZE, after: cursors.at(-1) }, signal),
      [address, block, cursors],
    ),
  );
  const page = value?.contract?.storage;
  const next = page?.pageInfo.hasNextPage ? page.pageInfo.endCursor : null;
  return (
    <>
      <div className="page">
        {failure && <FailureNote failure={failure} onRetry={retry} />}
        {!value && !failure && <Waiting>Reading slots…</Waiting>}
        {page?.nodes.length === 0 && (
          <p className="placeholder">
            {value?.contract?.deployed ? 'No slot is in use.' : 'No contract is deployed here.'} That is proven too.
          </p>
        )}
        {page && page.nodes.length > 0 && (
          <SlotTable slots={page.nodes} onProve={(slot) => onProve(slotClaim(block, address, slot))} />
        )}
      </div>
      <div className="pager">
        <button type="button" disabled={cursors.length === 0} onClick={() => setCursors(cursors.slice(0, -1))}>
          Previous
        </button>
        <span>Page {cursors.length + 1}</span>
        <button type="button" disabled={!next} onClick={() => next && setCursors([...cursors, next])}>
          Next
        </button>
      </div>
    </>
  );
}

interface Slot {
  readonly key: string;
  readonly value: string;
}

function SlotTable({ slots, onProve }: { slots: readonly Slot[]; onProve(slot: Slot): void }): ReactElement {
  return (
    <table>
      <thead>
        <tr>
          <th>Key</th>
          <th colSpan={2}>Value</th>
        </tr>
      </thead>
      <tbody>
        {slots.map((slot) => (
          <tr key={slot.key}>
            <td>
              <Hex value={padKey(slot.key)} />
            </td>
            <td>
              <Hex value={slot.value} />
            </td>
            <td>
              <button type="button" aria-label={`Prove slot ${slot.key}`} onClick={() => onProve(slot)}>
                Prove
              </button>
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
