import type { ReactElement } from 'react';
import { readFelt } from '../input.js';
import { useSession } from '../session.js';
import { Hash } from './Hash.js';
import { Link } from './Link.js';
import { Panel } from './Panel.js';

/** The checks that a value must pass to be shown. `children` is the last, which is particular to the page. */
export function Grounds({ children }: { children: string }): ReactElement {
  return (
    <Panel title="Grounds" lead="What this browser checks before it shows a value.">
      <ol className="grounds">
        <Anchor />
        <li>
          <strong>The header</strong>
          <small>It must hash to the block hash. It names the state root and the block's contents.</small>
        </li>
        <li>
          <strong>The values</strong>
          <small>{children}</small>
        </li>
      </ol>
      <Link className="button" to={{ settings: '' }}>
        Use your own key or block hash
      </Link>
    </Panel>
  );
}

function Anchor(): ReactElement {
  const { settings, network, head } = useSession();
  if (settings.trust === 'nothing') {
    return (
      <li data-missing>
        <strong>No anchor</strong>
        <small>Nothing vouches for the block hash, so the gateway could have made up the whole chain.</small>
      </li>
    );
  }
  if (settings.trust === 'hash') {
    return (
      <li>
        <strong>Your block hash</strong> <Hash value={head.hash} />
        <small>The block must be this one, block {head.number}, or an earlier one that hashes link to it.</small>
      </li>
    );
  }
  const isOwn = settings.key.trim() !== '';
  const key = isOwn ? readFelt(settings.key, 'a key') : network.sequencerKey;
  return (
    <li>
      <strong>{isOwn ? 'Your sequencer key' : "The sequencer's key"}</strong>{' '}
      {key !== undefined && <Hash value={key} />}
      <small>
        It must have signed the block, or a later one that hashes link to it.
        {!isOwn && ' The key is built into this page.'}
        {!isOwn && settings.network === 'demo' && " Anyone can sign with the demo's."} A signature does not show that a
        block is the newest, or final.
      </small>
    </li>
  );
}
