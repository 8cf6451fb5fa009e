// Links to the pages of the chain's things. Each page shows its hash whole.
import type { ReactElement } from 'react';
import { formatNumber, shorten, toHex } from '../format.js';
import { useSession } from '../session.js';
import { Link } from './Link.js';

export function AddressLink({ address }: { address: bigint }): ReactElement {
  const name = useSession().network.names.get(address);
  return (
    <Link className="item" to={{ address }}>
      {name} <code>{shorten(toHex(address))}</code>
    </Link>
  );
}

export function BlockLink({ number }: { number: number }): ReactElement {
  return (
    <Link className="item" to={{ block: number }}>
      Block {formatNumber(number)}
    </Link>
  );
}

export function TransactionLink({ hash }: { hash: bigint }): ReactElement {
  return (
    <Link className="item" to={{ tx: hash }}>
      <span className="unseen">Transaction </span>
      <code>{shorten(toHex(hash))}</code>
    </Link>
  );
}
