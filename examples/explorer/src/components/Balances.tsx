import type { State } from 'proofgate/client';
import { type ReactElement, type ReactNode, useCallback } from 'react';
import { formatAmount } from '../format.js';
import { type Holding, readHoldings } from '../reads/tokens.js';
import { useSession } from '../session.js';
import type { Query } from '../url.js';
import { useRead } from '../use-read.js';
import { Link } from './Link.js';
import { AddressLink } from './Links.js';
import { Empty, FailureNote } from './Notes.js';
import { Outcome, Stamp } from './Outcome.js';
import { Panel } from './Panel.js';

interface Props {
  readonly title: string;
  readonly owner: bigint;
  readonly added?: readonly bigint[];
  readonly at?: number | undefined;
  proofOf(token: bigint): Query;
  readonly children?: ReactNode;
}

export function Balances({ title, owner, added = [], at, proofOf, children }: Props): ReactElement {
  const { network } = useSession();
  // As text, so that an equal list is the same task.
  const tokens = [...new Set([...network.tokens, ...added])].join(' ');
  const read = useRead(
    useCallback(
      (state: State) => readHoldings(state, tokens.split(' ').filter(Boolean).map(BigInt), owner),
      [tokens, owner],
    ),
    { at, live: true },
  );
  const hasValue = read.result?.value.some(({ holding }) => holding);
  return (
    <Panel
      title={title}
      lead="Each token's own code is run here, over proven storage."
      corner={hasValue && <Stamp block={read.result?.block} />}
    >
      <Outcome read={read}>
        {(rows) =>
          rows.length === 0 ? (
            <Empty>This page knows no tokens of this chain.</Empty>
          ) : (
            <ul className="rows balances">
              {rows.map(({ token, holding, failure }) => (
                <li key={token}>
                  <div>
                    <AddressLink address={token} />
                    {!network.tokens.includes(token) && <small>Added. Anyone can give a token any name.</small>}
                  </div>
                  {failure ? <FailureNote failure={failure} /> : <Amount holding={holding} />}
                  {holding && (
                    <Link className="button" id={`prove-${token}`} to={proofOf(token)}>
                      Prove<span className="unseen"> the balance of {holding.symbol}</span>
                    </Link>
                  )}
                </li>
              ))}
            </ul>
          )
        }
      </Outcome>
      {children}
    </Panel>
  );
}

export function Amount({ holding: { balance, decimals, symbol } }: { holding: Holding }): ReactElement {
  const [, leading, dust] = /^([^.]*\.?\d{0,4})(.*)$/.exec(formatAmount(balance, decimals)) ?? [];
  return (
    <p className="amount">
      {/* A new key restarts the highlight. */}
      <data key={balance} value={String(balance)}>
        {leading}
        <span className="aside">{dust}</span>
      </data>{' '}
      {/* Whoever deploys a token chooses its text. React escapes it, and bdi keeps it from reordering its neighbours. */}
      <bdi className="aside">{symbol}</bdi>
      {decimals === null && <small>In its smallest unit: the token states no decimals.</small>}
    </p>
  );
}
