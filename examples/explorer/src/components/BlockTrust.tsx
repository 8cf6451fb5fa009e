import type { ReactElement } from 'react';
import type { Anchor, HeadFragment } from '../generated/graphql.js';
import { Hex } from './Hex.js';
import { Panel } from './Panel.js';

const ANCHORS: Record<Anchor, string> = {
  CHECKPOINT: 'The operator pinned this block, or a later one.',
  L1: 'Ethereum settled this block, or a later one.',
  QUORUM: 'Enough separate nodes report this block.',
  SEQUENCER: 'The sequencer signed this block hash.',
};

export function BlockTrust({ block }: { block: HeadFragment }): ReactElement {
  const { headerVerified, anchors } = block.trust;
  return (
    <Panel title="Block" lead="The head, and why the gateway believes it.">
      <p className="height">
        <data value={block.number}>{block.number.toLocaleString('en-US')}</data>
        <time dateTime={block.timestamp}>{block.timestamp.slice(11, 19)} UTC</time>
      </p>
      <dl className="facts">
        <dt>Block hash</dt>
        <dd>
          <Hex value={block.hash} />
        </dd>
        <dt>State root</dt>
        <dd>
          <Hex value={block.stateRoot} />
        </dd>
      </dl>
      <ul className="grounds">
        {headerVerified ? (
          <Ground holds title="Header verified" detail="Its recomputed hash binds the state root." />
        ) : (
          <Ground holds={false} title="Header not verified" detail="The block hash is only the node's label." />
        )}
        {anchors.map((anchor) => (
          <Ground key={anchor} holds title={`Anchor: ${anchor}`} detail={ANCHORS[anchor]} />
        ))}
        {anchors.length === 0 && <Ground holds={false} title="No anchor" detail="This block is one node's word." />}
      </ul>
    </Panel>
  );
}

function Ground({ holds, title, detail }: { holds: boolean; title: string; detail: string }): ReactElement {
  return (
    <li data-holds={holds}>
      <span className="name">{title}</span>
      <small>{detail}</small>
    </li>
  );
}
