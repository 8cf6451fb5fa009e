import type { State } from 'proofgate/client';
import { type ReactElement, useCallback } from 'react';
import { Facts } from '../../components/Facts.js';
import { FieldForm } from '../../components/FieldForm.js';
import { Hash } from '../../components/Hash.js';
import { Outcome, Stamp } from '../../components/Outcome.js';
import { Panel } from '../../components/Panel.js';
import { formatAmount, formatNumber } from '../../format.js';
import { readHeight } from '../../input.js';
import { readToken } from '../../reads/tokens.js';
import { changed, navigate } from '../../url.js';
import { useRead } from '../../use-read.js';

export function Overview({ address, at }: { address: bigint; at: number | undefined }): ReactElement {
  const read = useRead(
    useCallback(
      async (state: State) => {
        const contract = await state.contract(address);
        return contract && { ...contract, token: contract.classHash ? await readToken(state, address) : null };
      },
      [address],
    ),
    { at, live: true },
  );
  return (
    <Panel title="Contract" corner={<Stamp block={read.result?.block} />}>
      <Outcome read={read}>
        {(contract) => {
          if (!contract) return <p>No contract is deployed at this address. It can still hold tokens.</p>;
          const { classHash, nonce, storageRoot, token } = contract;
          return (
            <Facts
              of={{
                'Token name': token?.name && <bdi>{token.name}</bdi>,
                Symbol: token?.symbol && <bdi>{token.symbol}</bdi>,
                Supply: token && formatAmount(token.supply, token.decimals),
                'Class hash': <Hash value={classHash} />,
                'Storage root': <Hash value={storageRoot} />,
                Nonce: formatNumber(nonce),
              }}
            />
          );
        }}
      </Outcome>
      <FieldForm
        label="Read at block"
        action="Read"
        placeholder="The newest"
        initial={at?.toString()}
        onSubmit={(text) => navigate(changed({ at: text.trim() ? readHeight(text) : undefined, to: undefined }))}
      />
    </Panel>
  );
}
