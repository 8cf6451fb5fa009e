import type { ReactElement } from 'react';
import type { Connection } from '../connection.js';
import { formatNumber } from '../format.js';
import { gatewayUrl } from '../input.js';
import logo from '../logo.svg';
import { NETWORKS } from '../networks.js';
import type { Settings } from '../settings.js';
import { navigate } from '../url.js';
import { FieldForm } from './FieldForm.js';
import { Link } from './Link.js';

interface Props {
  readonly settings: Settings;
  readonly connection: Connection;
  readonly searched: string | undefined;
}

export function Masthead({ settings, connection: { head, failure }, searched }: Props): ReactElement {
  const steady = settings.trust === 'hash' ? 'Pinned' : 'Live';
  const state = failure ? (failure.rejected ? 'Rejected' : 'Paused') : head ? steady : 'Connecting';
  return (
    <header className="masthead">
      <Link className="brand" to={{}}>
        <img src={logo} alt="" width={32} height={32} />
        <span>
          proofgate <span className="aside">explorer</span>
        </span>
      </Link>
      <search>
        <FieldForm
          label="Search"
          action="Search"
          placeholder="Address, hash or block"
          initial={searched}
          onSubmit={(text) => text.trim() && navigate({ q: text.trim() })}
        />
      </search>
      <p className="connection" data-state={state}>
        <span role="status" aria-label="Connection">
          {state}
        </span>
        <span className="aside">
          {NETWORKS[settings.network].title}
          {head && `, block ${formatNumber(head.number)}`}
        </span>
      </p>
      <nav aria-label="Tools">
        <Link className="item" to={{ settings: '' }}>
          Settings
        </Link>
        {head && (
          <a className="item" href={gatewayUrl(settings.gateway, 'graphql')}>
            GraphiQL
          </a>
        )}
      </nav>
    </header>
  );
}
