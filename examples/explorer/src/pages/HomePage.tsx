import type { State } from 'proofgate/client';
import { type ReactElement, useState } from 'react';
import { Balances } from '../components/Balances.js';
import { Grounds } from '../components/Grounds.js';
import { AddressLink, BlockLink } from '../components/Links.js';
import { Outcome, Stamp } from '../components/Outcome.js';
import { Page } from '../components/Page.js';
import { Panel } from '../components/Panel.js';
import { counted, formatTime } from '../format.js';
import { useSession } from '../session.js';
import { useRead } from '../use-read.js';

const RECENT_BLOCKS = 6;

export function HomePage(): ReactElement {
  const { featured, names } = useSession().network;
  const side = (
    <>
      <Grounds>Each is tied to the header by hashes. A value that fails is an error, and is never shown.</Grounds>
      {names.size > 0 && (
        <Panel title="Known addresses">
          <ul className="known">
            {[...names.keys()].map((address) => (
              <li key={address}>
                <AddressLink address={address} />
              </li>
            ))}
          </ul>
        </Panel>
      )}
    </>
  );
  return (
    <Page title="Starknet, checked in your browser" side={side}>
      {featured !== undefined && (
        <Balances
          title={`Balances of the ${names.get(featured)}`}
          owner={featured}
          proofOf={(balance) => ({ address: featured, balance })}
        />
      )}
      <RecentBlocks />
    </Page>
  );
}

async function readRecent(top: State) {
  const { number } = await top.block();
  return Promise.all(
    Array.from({ length: Math.min(RECENT_BLOCKS, number + 1) }, async (_, age) => {
      const state = await top.ancestor(number - age);
      return { ...(await state.block()), ...(await state.details()) };
    }),
  );
}

function RecentBlocks(): ReactElement {
  // The list stands still while someone aims at a link in it.
  const [hasFocus, setFocus] = useState(false);
  const [hasPointer, setPointer] = useState(false);
  const read = useRead(readRecent, { live: !hasFocus && !hasPointer });
  return (
    <Panel title="Newest blocks" corner={<Stamp block={read.result?.block} />}>
      <Outcome read={read}>
        {(blocks) => (
          <ol
            className="rows blocks"
            onFocus={() => setFocus(true)}
            onBlur={() => setFocus(false)}
            onPointerEnter={() => setPointer(true)}
            onPointerLeave={() => setPointer(false)}
          >
            {blocks.map(({ number, timestamp, transactionCount, eventCount }) => (
              <li key={number}>
                <BlockLink number={number} />
                <span>
                  {counted(transactionCount, 'transaction')}, {counted(eventCount, 'event')}
                </span>
                <span className="aside">{formatTime(timestamp)}</span>
              </li>
            ))}
          </ol>
        )}
      </Outcome>
    </Panel>
  );
}
