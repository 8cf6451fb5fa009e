import type { ReactElement } from 'react';
import { balanceClaim, type Claim } from '../claim.js';
import { Failure } from '../client.js';
import { OWNERS } from '../demo.js';
import { formatAmount } from '../format.js';
import type { Holding, Snapshot } from '../use-live.js';
import { Hex } from './Hex.js';
import { FailureNote, Waiting } from './Notes.js';
import { Panel } from './Panel.js';

interface Props {
  readonly snapshot: Snapshot;
  readonly owner: string;
  onOwner(owner: string): void;
  onProve(claim: Claim): void;
}

export function Portfolio({ snapshot, owner, onOwner, onProve }: Props): ReactElement {
  const chooser = (
    <select aria-label="Owner" value={owner} onChange={(event) => onOwner(event.target.value)}>
      {Object.entries(OWNERS).map(([address, name]) => (
        <option key={address} value={address}>
          {name} · {address}
        </option>
      ))}
    </select>
  );
  return (
    <Panel title="Portfolio" lead="Read from each token's storage, and proven again at every block." control={chooser}>
      {snapshot.owner === owner ? (
        <ul className="tokens">
          {snapshot.tokens.map(({ address, holding }, index) => {
            if (holding instanceof Failure) return <FailedToken key={address} address={address} failure={holding} />;
            const claim = balanceClaim(snapshot, index);
            return (
              <Token key={address} address={address} holding={holding} onProve={claim && (() => onProve(claim))} />
            );
          })}
        </ul>
      ) : (
        <Waiting>Reading balances…</Waiting>
      )}
    </Panel>
  );
}

function Token({
  address,
  holding,
  onProve,
}: {
  address: string;
  holding: Holding;
  onProve?: () => void;
}): ReactElement {
  const { name, symbol, layout, decimals, balanceOf } = holding;
  return (
    <li>
      {/* Whoever deploys a token chooses its text. React escapes it, and bdi keeps it from reordering its neighbours. */}
      <div>
        <bdi className="name">{name ?? 'Token'}</bdi>
        <small>
          <Hex value={address} /> · {layout} layout
        </small>
      </div>
      <div className="balance">
        {/* A new key restarts the highlight. */}
        <data key={balanceOf} value={balanceOf}>
          {formatAmount(BigInt(balanceOf), decimals)}
        </data>
        <small>
          <bdi>{symbol}</bdi>
          {decimals === null && ', in its smallest unit: decimals unknown'}
        </small>
      </div>
      <button type="button" aria-label={`Prove the balance in ${address}`} disabled={!onProve} onClick={onProve}>
        Prove
      </button>
    </li>
  );
}

function FailedToken({ address, failure }: { address: string; failure: Failure }): ReactElement {
  return (
    <li className="failed">
      <div>
        <span className="name">No proven balance</span>
        <small>
          <Hex value={address} /> · an error, never 0
        </small>
      </div>
      <FailureNote failure={failure} />
    </li>
  );
}
