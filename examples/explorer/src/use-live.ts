import { useEffect, useState } from 'react';
import { type Answer, Failure, failureAt, subscribe } from './client.js';
import { TOKENS } from './demo.js';
import { type HeadFragment, type HoldingFragment, LiveDocument, type LiveSubscription } from './generated/graphql.js';

export interface Holding extends HoldingFragment {
  readonly balanceOf: string;
}

/** One owner's tokens at one block. */
export interface Snapshot {
  readonly block: HeadFragment;
  readonly owner: string;
  readonly tokens: readonly { readonly address: string; readonly holding: Holding | Failure }[];
}

interface Live {
  /** The last one received, which may be of the owner before. */
  readonly snapshot?: Snapshot;
  /** Why no more are coming for now. */
  readonly failure?: Failure;
}

const DROPPED = new Failure('OFFLINE', 'The connection to the gateway is down. Trying again…');

export function useLive(owner: string): Live {
  const [live, setLive] = useState<Live>({});
  useEffect(
    () =>
      subscribe(
        LiveDocument,
        { tokens: TOKENS, owner },
        {
          onAnswer(answer) {
            const snapshot = snapshotOf(answer, owner);
            setLive((before) => (snapshot ? { snapshot } : { ...before, failure: failureAt(answer) }));
          },
          onDrop: () => setLive((before) => ({ ...before, failure: before.failure ?? DROPPED })),
        },
      ),
    [owner],
  );
  return live;
}

function snapshotOf(answer: Answer<LiveSubscription>, owner: string): Snapshot | undefined {
  if (!answer.data) return undefined;
  const { contracts, ...block } = answer.data.newBlock;
  const tokens = TOKENS.map((address, index) => {
    const token = contracts?.[index]?.erc20;
    const fieldFailure = (...fields: string[]): Failure =>
      failureAt(answer, ['newBlock', 'contracts', index, 'erc20', ...fields]);
    if (!token) return { address, holding: fieldFailure() };
    // A balance that is not proven is null beside an error. It must never be shown as 0.
    const { balanceOf } = token;
    return { address, holding: balanceOf === null ? fieldFailure('balanceOf') : { ...token, balanceOf } };
  });
  return { block, owner, tokens };
}
