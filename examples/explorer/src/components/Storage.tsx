import { type ReactElement, useState } from 'react';
import type { Claim } from '../claim.js';
import { CONTRACTS, REGISTRY } from '../demo.js';
import type { HeadFragment } from '../generated/graphql.js';
import { Panel } from './Panel.js';
import { type Listing, StoragePages } from './StoragePages.js';

interface Props {
  readonly head: HeadFragment;
  onProve(claim: Claim): void;
}

export function Storage({ head, onProve }: Props): ReactElement {
  // A cursor holds under one storage root. At the moving head, a later page would fail with CURSOR_STALE.
  const [listing, setListing] = useState<Listing>({ address: REGISTRY, block: head });
  const [typed, setTyped] = useState(REGISTRY);
  return (
    <Panel title="Storage" lead={`Every slot in use at block ${listing.block.number}, proven to have no gaps.`}>
      <form
        className="lookup"
        onSubmit={(event) => {
          event.preventDefault();
          setListing({ address: typed.trim(), block: head });
        }}
      >
        <input
          aria-label="Contract address"
          list="contracts"
          required
          spellCheck={false}
          value={typed}
          onChange={(event) => setTyped(event.target.value)}
        />
        <datalist id="contracts">
          {Object.entries(CONTRACTS).map(([address, name]) => (
            <option key={address} value={address} label={name} />
          ))}
        </datalist>
        <button type="submit">Read at the head</button>
      </form>
      <StoragePages key={`${listing.address} ${listing.block.hash}`} listing={listing} onProve={onProve} />
    </Panel>
  );
}
