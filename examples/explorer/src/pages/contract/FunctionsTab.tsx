import type { State } from 'proofgate/client';
import { type ReactElement, useCallback } from 'react';
import { List } from '../../components/List.js';
import { Empty } from '../../components/Notes.js';
import { Outcome } from '../../components/Outcome.js';
import { Panel } from '../../components/Panel.js';
import { readFunctions } from '../../reads/functions.js';
import { useRead } from '../../use-read.js';
import type { ContractView } from '../../view.js';
import { FunctionForm } from './FunctionForm.js';

export function FunctionsTab({ view }: { view: ContractView }): ReactElement {
  const { address, at } = view;
  const read = useRead(
    useCallback((state: State) => readFunctions(state, address), [address]),
    { at },
  );
  return (
    <Panel title="Functions" lead="Each call runs here, on the contract's own code. Nothing is sent to the chain.">
      <Outcome read={read}>
        {(functions) =>
          functions ? (
            <List className="rows functions" step={500} items={[...functions, undefined]}>
              {(described) => <FunctionForm view={view} described={described} />}
            </List>
          ) : (
            <Empty>There is no code at this address.</Empty>
          )
        }
      </Outcome>
    </Panel>
  );
}
