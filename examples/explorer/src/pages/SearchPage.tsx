import type { State } from 'proofgate/client';
import { type ReactElement, useCallback, useEffect } from 'react';
import { Link } from '../components/Link.js';
import { Outcome, Stamp } from '../components/Outcome.js';
import { Page } from '../components/Page.js';
import { Panel } from '../components/Panel.js';
import { formatNumber } from '../format.js';
import { KEY_SPACE, readFelt } from '../input.js';
import { isHeight, search } from '../reads/search.js';
import { navigate } from '../url.js';
import { useRead } from '../use-read.js';

export function SearchPage({ text }: { text: string }): ReactElement {
  const read = useRead(useCallback((state: State) => search(state, text), [text]));
  const found = read.result?.value;
  useEffect(() => {
    if (found) navigate(found, { replace: true });
  }, [found]);
  return (
    <Page title="Search">
      <Outcome read={read}>
        {(_, block) => {
          if (found) return undefined;
          const felt = readFelt(text, 'a number');
          return isHeight(text) ? (
            <Panel title="Nothing found" lead={`Block ${formatNumber(felt)} lies past the newest block that is known.`}>
              <Link className="button" to={{ block: block.number }}>
                See the newest, block {formatNumber(block.number)}
              </Link>
            </Panel>
          ) : (
            <Panel title="Nothing found" corner={<Stamp block={block} />}>
              <p>No contract is deployed at this address.</p>
              <p className="aside">
                The gateway also knows no transaction or block with this hash. That is only its word, as no proof can
                show it.
              </p>
              {felt < KEY_SPACE && (
                <Link className="button" to={{ address: felt }}>
                  See the address's tokens anyway
                </Link>
              )}
            </Panel>
          );
        }}
      </Outcome>
    </Page>
  );
}
