import type { ReactElement } from 'react';
import { Balances } from '../../components/Balances.js';
import { FieldForm } from '../../components/FieldForm.js';
import { Grounds } from '../../components/Grounds.js';
import { Link } from '../../components/Link.js';
import { Page } from '../../components/Page.js';
import { toHex } from '../../format.js';
import { readKey } from '../../input.js';
import { useSession } from '../../session.js';
import { changed, navigate } from '../../url.js';
import { type ContractView, checkTokenCount, TABS } from '../../view.js';
import { EventsTab } from './EventsTab.js';
import { FunctionsTab } from './FunctionsTab.js';
import { Overview } from './Overview.js';
import { Proof } from './Proof.js';
import { StorageTab } from './StorageTab.js';

const PARTS = {
  tokens: {
    title: 'Tokens',
    Tab: TokensTab,
    grounds:
      "A token's code must match its class hash, and each slot that it reads must have a path to the state root.",
  },
  storage: {
    title: 'Storage',
    Tab: StorageTab,
    grounds: 'Each slot must have a path to the state root, and the paths must leave room for no slot in between.',
  },
  events: {
    title: 'Events',
    Tab: EventsTab,
    grounds: 'Every event of each block is hashed again and must match its header, so none can be left out.',
  },
  functions: {
    title: 'Functions',
    Tab: FunctionsTab,
    grounds: 'The code must match its class hash, and each slot that it reads must have a path to the state root.',
  },
};

export function ContractPage({ view }: { view: ContractView }): ReactElement {
  const { address, tab, at, tokens, slot, balance } = view;
  const { Tab, grounds } = PARTS[tab];
  const side = (
    <>
      <Overview address={address} at={at} />
      <Grounds>{grounds}</Grounds>
    </>
  );
  return (
    <Page title={useSession().network.names.get(address) ?? 'Address'} subject={address} side={side}>
      <nav className="tabs" aria-label="Parts of the contract">
        {TABS.map((name) => (
          <Link key={name} to={{ address, tab: name, at, tokens: listed(tokens) }} aria-current={name === tab}>
            {PARTS[name].title}
          </Link>
        ))}
      </nav>
      <Tab view={view} />
      {(slot ?? balance) !== undefined && <Proof key={`${slot} ${balance}`} view={view} />}
    </Page>
  );
}

function TokensTab({ view: { address, tokens, at } }: { view: ContractView }): ReactElement {
  function add(text: string): void {
    const all = [...new Set([...tokens, readKey(text, "a token's address")])];
    checkTokenCount(all.length);
    navigate(changed({ tokens: listed(all) }));
  }
  return (
    <Balances
      title="Tokens"
      owner={address}
      added={tokens}
      at={at}
      proofOf={(balance) => changed({ balance, slot: undefined })}
    >
      <FieldForm label="Add a token" action="Add" placeholder="Its address" onSubmit={add} />
    </Balances>
  );
}

function listed(tokens: readonly bigint[]): string | undefined {
  return tokens.map(toHex).join(' ') || undefined;
}
