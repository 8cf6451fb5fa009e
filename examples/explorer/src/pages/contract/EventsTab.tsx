import type { State } from 'proofgate/client';
import { type ReactElement, useCallback } from 'react';
import { Events } from '../../components/Events.js';
import { Empty } from '../../components/Notes.js';
import { Outcome, Stamp } from '../../components/Outcome.js';
import { Pager } from '../../components/Pager.js';
import { Panel } from '../../components/Panel.js';
import { counted, formatNumber } from '../../format.js';
import { BLOCKS_PER_PAGE, firstBlockOf, readEvents } from '../../reads/events.js';
import { useSession } from '../../session.js';
import { changed, navigate } from '../../url.js';
import { useRead } from '../../use-read.js';
import type { ContractView } from '../../view.js';

export function EventsTab({ view: { address, at, to = at } }: { view: ContractView }): ReactElement {
  const { head } = useSession();
  const read = useRead(
    useCallback((state: State) => readEvents(state, address), [address]),
    { at: to },
  );
  const last = to ?? read.result?.block.number;
  const first = firstBlockOf(last ?? 0);
  const turnTo = (block: number) => () => navigate(changed({ to: block }));
  const older = first > 0 ? turnTo(first - 1) : undefined;
  const newer =
    last !== undefined && last < head.number ? turnTo(Math.min(head.number, last + BLOCKS_PER_PAGE)) : undefined;
  return (
    <Panel
      title="Events"
      lead="Newest first, with none left out. The names come from the contract's ABI."
      corner={<Stamp block={read.result?.block} />}
    >
      <Pager back={['Older', older]} forth={['Newer', newer]}>
        {last !== undefined && `Blocks ${formatNumber(first)} to ${formatNumber(last)}`}
        {read.result && <small>{counted(read.result.value.length, 'event')}</small>}
      </Pager>
      <Outcome read={read}>
        {(events) =>
          events.length === 0 ? (
            <Empty>This contract emitted no event in these blocks.</Empty>
          ) : (
            <Events events={events} show="place" />
          )
        }
      </Outcome>
    </Panel>
  );
}
