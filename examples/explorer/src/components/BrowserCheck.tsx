import { type ReactElement, useCallback } from 'react';
import type { Claim } from '../claim.js';
import { SEQUENCER_KEY } from '../demo.js';
import { check, corrupted, type Evidence } from '../evidence.js';
import { padKey, toHex } from '../format.js';
import { useTask } from '../use-task.js';
import { Hex } from './Hex.js';

interface Props {
  readonly claim: Claim;
  readonly evidence: Evidence;
  readonly corrupt: boolean;
  onCorrupt(corrupt: boolean): void;
}

export function BrowserCheck({ claim, evidence, corrupt, onCorrupt }: Props): ReactElement {
  const { value, failure } = useTask(
    useCallback(async () => check(claim, corrupt ? corrupted(evidence) : evidence), [claim, evidence, corrupt]),
  );
  const { place, block } = claim;
  return (
    <div className="check">
      <div className="verdict" role="status" data-verdict={failure ? 'rejected' : value !== undefined && 'verified'}>
        {failure ? (
          <>
            <h3>Rejected in this browser</h3>
            <code>{failure.code}</code>
            <small>{failure.message}</small>
          </>
        ) : value === undefined ? (
          <h3>Checking…</h3>
        ) : (
          <>
            <h3>Verified in this browser</h3>
            <data value={String(value)}>{claim.format(value)}</data>
            <small>The signature and every hash hold, and the value is the one that the gateway gave.</small>
          </>
        )}
      </div>
      <label className="switch">
        <input
          type="checkbox"
          role="switch"
          checked={corrupt}
          aria-checked={corrupt}
          onChange={(event) => onCorrupt(event.target.checked)}
        />
        <span>
          <span className="name">Corrupt the bundle</span>
          <small>Flip one bit at the end of the path.</small>
        </span>
      </label>
      <dl className="sources">
        <dt>
          Slot <Hex value={padKey(toHex(evidence.keys[0]))} />
        </dt>
        <dd>
          {'key' in place ? (
            'The key that you chose in the listing.'
          ) : (
            <>
              Worked out here from <code>{`${place.variable}[${place.owner}]`}</code>. The layout and the decimals are
              the gateway's word.
            </>
          )}
        </dd>
        <dt>
          Block hash <Hex value={block.hash} />
        </dt>
        <dd>From the gateway, so not trusted by itself. It is recomputed here, and must be signed.</dd>
        <dt>
          Sequencer key <Hex value={SEQUENCER_KEY} />
        </dt>
        <dd>
          Built into this page, and trusted. The demo's private key is no secret, and a signature does not show that a
          block is recent.
        </dd>
      </dl>
    </div>
  );
}
