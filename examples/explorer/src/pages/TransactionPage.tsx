import type { MessageToL1, ProvenTransaction, State } from 'proofgate/client';
import { type ReactElement, useCallback } from 'react';
import { Events } from '../components/Events.js';
import { Facts } from '../components/Facts.js';
import { Grounds } from '../components/Grounds.js';
import { Hash } from '../components/Hash.js';
import { AddressLink, BlockLink } from '../components/Links.js';
import { List } from '../components/List.js';
import { Outcome, Stamp } from '../components/Outcome.js';
import { Page } from '../components/Page.js';
import { Panel } from '../components/Panel.js';
import { KINDS, Status } from '../components/Transactions.js';
import { Felts } from '../components/Value.js';
import { formatAmount, formatNumber, formatTime } from '../format.js';
import { useRead } from '../use-read.js';

export function TransactionPage({ hash }: { hash: bigint }): ReactElement {
  const read = useRead(
    useCallback(
      async (top: State) => {
        const { transaction, state } = await top.transaction(hash);
        return { transaction, block: await state.block() };
      },
      [hash],
    ),
  );
  const { transaction, block } = read.result?.value ?? {};
  const { events = [], messages = [] } = transaction?.receipt ?? {};
  const stamp = <Stamp block={block} />;
  return (
    <Page
      title="Transaction"
      subject={hash}
      side={<Grounds>The transaction's whole block is hashed again, and must match the header.</Grounds>}
    >
      <Panel title="Summary" corner={stamp}>
        <Outcome read={read}>{({ transaction, block }) => <Summary of={transaction} time={block.timestamp} />}</Outcome>
      </Panel>
      {events.length > 0 && (
        <Panel title="Events" lead="The names come from each emitter's ABI, and are its author's word." corner={stamp}>
          <Events events={events} show="emitter" />
        </Panel>
      )}
      {messages.length > 0 && (
        <Panel title="Messages to Ethereum" corner={stamp}>
          <List items={messages}>{(message) => <Message of={message} />}</List>
        </Panel>
      )}
    </Page>
  );
}

function Summary({ of, time }: { of: ProvenTransaction; time: number }): ReactElement {
  const { receipt, sender, contractAddress, classHash, calldata, signature, messageHash, nonce } = of;
  return (
    <Facts
      of={{
        Status: receipt ? <Status succeeded={receipt.succeeded} /> : "Not known: this block's hash covers no receipts.",
        Reason: receipt?.revertReason && <bdi className="lines">{receipt.revertReason}</bdi>,
        Kind: `${KINDS[of.kind]}, version ${of.version}`,
        Block: <BlockLink number={of.blockNumber} />,
        Time: formatTime(time),
        Sender: sender !== null && <AddressLink address={sender} />,
        Contract: contractAddress !== null && <AddressLink address={contractAddress} />,
        Class: classHash !== null && <Hash value={classHash} />,
        'Ethereum message': messageHash !== null && <Hash value={`0x${messageHash.toString(16).padStart(64, '0')}`} />,
        Nonce: nonce !== null && formatNumber(nonce),
        Fee: receipt && `${formatAmount(receipt.actualFee, 18)} ${receipt.feeUnit === 'WEI' ? 'ETH' : 'STRK'}`,
        Calldata: calldata && <Felts values={calldata} />,
        Signature: signature && <Felts values={signature} />,
      }}
    />
  );
}

function Message({ of: { from, to, payload } }: { of: MessageToL1 }): ReactElement {
  return (
    <Facts
      of={{
        From: <AddressLink address={from} />,
        To: <Hash value={`0x${to.toString(16).padStart(40, '0')}`} />,
        Payload: <Felts values={payload} />,
      }}
    />
  );
}
