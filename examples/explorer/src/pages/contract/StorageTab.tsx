import type { State } from 'proofgate/client';
import { type ReactElement, useCallback } from 'react';
import { FieldForm } from '../../components/FieldForm.js';
import { Hash } from '../../components/Hash.js';
import { Link } from '../../components/Link.js';
import { Empty } from '../../components/Notes.js';
import { Outcome, Stamp } from '../../components/Outcome.js';
import { Pager } from '../../components/Pager.js';
import { Panel } from '../../components/Panel.js';
import { Felt } from '../../components/Value.js';
import { formatNumber, padKey } from '../../format.js';
import { KEY_SPACE, readKey } from '../../input.js';
import { changed, navigate } from '../../url.js';
import { useRead } from '../../use-read.js';
import type { ContractView } from '../../view.js';

const PAGE_SIZE = 10;

/** Pages go by key and not by cursor: a cursor holds at one block, which most nodes soon stop proving. */
export function StorageTab({ view: { address, at, from, pageNumber } }: { view: ContractView }): ReactElement {
  const read = useRead(
    useCallback((state: State) => state.listSlots(address, { from, first: PAGE_SIZE }), [address, from]),
    { at },
  );
  const page = read.result?.value;
  const last = page?.items.at(-1)?.key;
  // No proof runs backwards, so the tab's history keeps where the earlier pages began. A copied link lacks that.
  const earlier: bigint[] = from === 0n ? [] : (history.state?.earlier ?? []);
  const turnTo = (starts: bigint[], key: bigint, number: number) => () =>
    navigate(changed({ from: key || undefined, page: key ? number : undefined, slot: undefined }), {
      state: { earlier: starts },
    });
  const before = earlier.at(-1);
  const back = from === 0n ? undefined : turnTo(earlier.slice(0, -1), before ?? 0n, pageNumber - 1);
  const forth = page?.hasMore && last !== undefined ? turnTo([...earlier, from], last + 1n, pageNumber + 1) : undefined;

  return (
    <Panel
      title="Storage"
      lead="Every slot in use, in order of key, with none left out."
      corner={<Stamp block={read.result?.block} />}
    >
      <Pager back={[back && before === undefined ? 'First' : 'Previous', back]} forth={['Next', forth]}>
        Page {formatNumber(pageNumber)}
        {page && !page.hasMore && ` of ${formatNumber(pageNumber)}`}
        {page?.hasMore && <small>{`${((last ?? from) * 100n) / KEY_SPACE}% of the key range`}</small>}
      </Pager>
      <div className="slots">
        <Outcome read={read}>
          {({ items }) =>
            items.length === 0 ? (
              <Empty>{from === 0n ? 'No slot is in use.' : 'No further slot is in use.'}</Empty>
            ) : (
              <SlotTable slots={items} />
            )
          }
        </Outcome>
      </div>
      <FieldForm
        label="Prove any slot"
        action="Prove"
        placeholder="Its key"
        onSubmit={(text) => navigate(changed({ slot: readKey(text, "a slot's key") }))}
      />
    </Panel>
  );
}

function SlotTable({ slots }: { slots: readonly { key: bigint; value: bigint }[] }): ReactElement {
  return (
    <table>
      <thead>
        <tr>
          <th>Key</th>
          <th>Value</th>
          <th>
            <span className="unseen">Proof</span>
          </th>
        </tr>
      </thead>
      <tbody>
        {slots.map(({ key, value }, index) => (
          <tr key={key}>
            <td>
              <Hash value={padKey(key)} />
            </td>
            <td>
              <Felt value={value} />
            </td>
            <td>
              <Link className="item" id={`prove-${key}`} to={changed({ slot: key })}>
                Prove<span className="unseen"> row {index + 1}</span>
              </Link>
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
