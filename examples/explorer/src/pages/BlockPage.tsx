import type { GasPrice, State } from 'proofgate/client';
import { type ReactElement, useCallback } from 'react';
import { Facts } from '../components/Facts.js';
import { Grounds } from '../components/Grounds.js';
import { Hash } from '../components/Hash.js';
import { AddressLink } from '../components/Links.js';
import { Outcome, Stamp } from '../components/Outcome.js';
import { Page } from '../components/Page.js';
import { Pager } from '../components/Pager.js';
import { Panel } from '../components/Panel.js';
import { Transactions } from '../components/Transactions.js';
import { formatNumber, formatTime } from '../format.js';
import { useSession } from '../session.js';
import { navigate } from '../url.js';
import { useRead } from '../use-read.js';

async function stateOf(top: State, id: number | bigint): Promise<State> {
  return typeof id === 'number' ? top.ancestor(id) : top.at({ hash: id });
}

export function BlockPage({ id }: { id: number | bigint }): ReactElement {
  const { head } = useSession();
  const header = useRead(
    useCallback(
      async (top: State) => {
        const state = await stateOf(top, id);
        return { ...(await state.block()), ...(await state.details()) };
      },
      [id],
    ),
  );
  const body = useRead(useCallback(async (top: State) => (await stateOf(top, id)).transactions(), [id]));
  const block = header.result?.value;
  const number = typeof id === 'number' ? id : block?.number;
  const wayTo = (step: number) =>
    number === undefined || number + step < 0 || number + step > head.number
      ? undefined
      : () => navigate({ block: number + step });

  return (
    <Page
      title={number === undefined ? 'Block' : `Block ${formatNumber(number)}`}
      side={<Grounds>All the transactions, receipts and events are hashed again, and must match the header.</Grounds>}
    >
      <Panel title="Header" corner={<Stamp block={block} />}>
        <Pager back={['Older', wayTo(-1)]} forth={['Newer', wayTo(1)]}>
          {number !== undefined && `Block ${formatNumber(number)}`}
        </Pager>
        <Outcome read={header}>
          {(block) => (
            <Facts
              of={{
                Time: formatTime(block.timestamp),
                'Block hash': <Hash value={block.hash} />,
                'Parent hash': <Hash value={block.parentHash} />,
                'State root': <Hash value={block.stateRoot} />,
                Sequencer: <AddressLink address={block.sequencer} />,
                'Starknet version': block.starknetVersion,
                Transactions: formatNumber(block.transactionCount),
                Events: formatNumber(block.eventCount),
                'L1 gas price': price(block.l1GasPrice),
                'L1 data gas price': price(block.l1DataGasPrice),
                'L2 gas price': price(block.l2GasPrice),
              }}
            />
          )}
        </Outcome>
      </Panel>
      {block && (
        <Panel title="Transactions" corner={<Stamp block={body.result && block} />}>
          <Outcome read={body}>{(transactions) => <Transactions transactions={transactions} />}</Outcome>
        </Panel>
      )}
    </Page>
  );
}

function price(gas: GasPrice | null): string | null {
  return gas && `${formatNumber(gas.fri)} fri, or ${formatNumber(gas.wei)} wei`;
}
