import type { ProvenTransaction } from 'proofgate/client';
import type { ReactElement } from 'react';
import { AddressLink, TransactionLink } from './Links.js';
import { List } from './List.js';
import { Empty } from './Notes.js';

export const KINDS: Readonly<Record<ProvenTransaction['kind'], string>> = {
  INVOKE: 'Invoke',
  DECLARE: 'Declare',
  DEPLOY: 'Deploy',
  DEPLOY_ACCOUNT: 'Deploy account',
  L1_HANDLER: 'L1 handler',
};

export function Transactions({ transactions }: { transactions: readonly ProvenTransaction[] }): ReactElement {
  if (transactions.length === 0) return <Empty>This block has no transactions.</Empty>;
  return (
    <List className="rows transactions" items={transactions}>
      {({ hash, kind, sender, contractAddress, receipt }) => {
        const party = sender ?? contractAddress;
        return (
          <>
            <TransactionLink hash={hash} />
            <span>{KINDS[kind]}</span>
            <span>{party !== null && <AddressLink address={party} />}</span>
            {receipt && <Status succeeded={receipt.succeeded} />}
          </>
        );
      }}
    </List>
  );
}

export function Status({ succeeded }: { succeeded: boolean }): ReactElement {
  return <span className={succeeded ? 'aside' : 'bad'}>{succeeded ? 'Succeeded' : 'Reverted'}</span>;
}
