import { type ReactElement, useState } from 'react';
import { TREASURY } from '../demo.js';
import logo from '../logo.svg';
import { useLive } from '../use-live.js';
import { Dashboard } from './Dashboard.js';
import { FailureNote, Waiting } from './Notes.js';

export function App(): ReactElement {
  const [owner, setOwner] = useState(TREASURY);
  const { snapshot, failure } = useLive(owner);
  const connection = failure ? 'Paused' : snapshot ? 'Live' : 'Connecting';
  return (
    <>
      <header className="masthead">
        <img src={logo} alt="" width={40} height={40} />
        <div>
          <h1>
            proofgate <span>explorer</span>
          </h1>
          <p>Starknet state, where a value is proven or it is an error.</p>
        </div>
        <nav>
          <span className="tag">Demo chain</span>
          <span className="tag connection" data-state={connection} role="status">
            {connection}
          </span>
          <a href="/graphql">Open GraphiQL</a>
        </nav>
      </header>
      {failure && <FailureNote failure={failure} />}
      {snapshot && <Dashboard snapshot={snapshot} owner={owner} onOwner={setOwner} />}
      {!snapshot && !failure && <Waiting>Waiting for the first block…</Waiting>}
    </>
  );
}
