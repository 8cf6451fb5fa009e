import type { ProvenEvent, State } from 'proofgate/client';
import { type ReactElement, useCallback } from 'react';
import { decodeEvent } from '../reads/events.js';
import { useRead } from '../use-read.js';
import { Facts } from './Facts.js';
import { AddressLink, BlockLink, TransactionLink } from './Links.js';
import { List } from './List.js';
import { Felts, Value } from './Value.js';

/** A list shows what its page does not say already: each event's emitter, or its block and transaction. */
export function Events({ events, show }: { events: readonly ProvenEvent[]; show: 'emitter' | 'place' }): ReactElement {
  return (
    <List className="rows events" items={events}>
      {(event) => <Event event={event} show={show} />}
    </List>
  );
}

function Event({ event, show }: { event: ProvenEvent; show: 'emitter' | 'place' }): ReactElement {
  // Apart from the list, as it may take the download of a class.
  const { result, failure } = useRead(useCallback((state: State) => decodeEvent(state, event), [event]));
  const decoded = result?.value;
  return (
    <>
      <div className="about">
        <strong>
          <bdi>{decoded?.name ?? 'Event'}</bdi>
        </strong>
        {show === 'emitter' && <AddressLink address={event.address} />}
        {show === 'place' && <BlockLink number={event.blockNumber} />}
        {show === 'place' && event.transactionHash !== null && <TransactionLink hash={event.transactionHash} />}
      </div>
      <div>
        {decoded ? (
          <Value value={decoded.args} />
        ) : (
          <Facts of={{ Keys: <Felts values={event.keys} />, Data: <Felts values={event.data} /> }} />
        )}
        {failure && <small>Not decoded. {failure.title}.</small>}
      </div>
    </>
  );
}
