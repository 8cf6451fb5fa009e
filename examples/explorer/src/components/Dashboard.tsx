import { type ReactElement, useRef, useState } from 'react';
import { balanceClaim, type Claim } from '../claim.js';
import type { Snapshot } from '../use-live.js';
import { BlockTrust } from './BlockTrust.js';
import { Panel } from './Panel.js';
import { Portfolio } from './Portfolio.js';
import { Proof } from './Proof.js';
import { Storage } from './Storage.js';

interface Props {
  readonly snapshot: Snapshot;
  readonly owner: string;
  onOwner(owner: string): void;
}

export function Dashboard({ snapshot, owner, onOwner }: Props): ReactElement {
  const [claim, setClaim] = useState(() => balanceClaim(snapshot, 0));
  const proofPanel = useRef<HTMLElement>(null);

  function prove(chosen: Claim): void {
    setClaim(chosen);
    proofPanel.current?.scrollIntoView({ block: 'nearest' });
  }

  return (
    <main>
      <Portfolio snapshot={snapshot} owner={owner} onOwner={onOwner} onProve={prove} />
      <BlockTrust block={snapshot.block} />
      <Panel
        ref={proofPanel}
        title="Proof"
        lead={claim ? `${claim.title}, at block ${claim.block.number}.` : 'Choose a balance or a slot to prove.'}
      >
        {claim && <Proof claim={claim} />}
      </Panel>
      <Storage head={snapshot.block} onProve={prove} />
    </main>
  );
}
