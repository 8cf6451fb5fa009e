import { type ReactElement, useState } from 'react';
import { DecimalHint } from './components/DecimalHint.js';
import { Link } from './components/Link.js';
import { Masthead } from './components/Masthead.js';
import { FailureNote, Waiting } from './components/Notes.js';
import { Page } from './components/Page.js';
import { useConnection } from './connection.js';
import { NETWORKS } from './networks.js';
import { BlockPage } from './pages/BlockPage.js';
import { ContractPage } from './pages/contract/ContractPage.js';
import { HomePage } from './pages/HomePage.js';
import { SearchPage } from './pages/SearchPage.js';
import { SettingsPage } from './pages/SettingsPage.js';
import { TransactionPage } from './pages/TransactionPage.js';
import { SessionContext } from './session.js';
import { loadSettings, type Settings, saveSettings } from './settings.js';
import { useQueryString } from './url.js';
import { type View, viewOf } from './view.js';

export function App(): ReactElement {
  const [settings, setSettings] = useState(loadSettings);
  const connection = useConnection(settings);
  const query = new URLSearchParams(useQueryString());
  const view = viewOf(query);
  const searched = query.get('q') ?? undefined;
  const { client, head, failure } = connection;

  function save(changed: Settings): void {
    saveSettings(changed);
    setSettings({ ...changed });
  }

  function content(): ReactElement {
    if (view.page === 'settings') return <SettingsPage settings={settings} connection={connection} onSave={save} />;
    if (!client || !head) {
      if (!failure) return <Waiting>Checking the gateway's newest block…</Waiting>;
      return (
        <Page title="Nothing can be shown yet">
          <FailureNote failure={failure}>
            <Link className="button" to={{ settings: '' }}>
              Open the settings
            </Link>
          </FailureNote>
        </Page>
      );
    }
    return (
      <SessionContext value={{ client, head, settings, network: NETWORKS[settings.network] }}>
        {failure && (
          <div className="banner">
            <FailureNote failure={failure}>What you see may be out of date. The page keeps trying.</FailureNote>
          </div>
        )}
        {searched && <DecimalHint text={searched} />}
        {pageOf(view)}
      </SessionContext>
    );
  }

  return (
    <>
      <Masthead settings={settings} connection={connection} searched={searched} />
      <main>{content()}</main>
    </>
  );
}

/** The keys keep what was open on one address's page from staying on another's. */
function pageOf(view: View): ReactElement {
  switch (view.page) {
    case 'contract':
      return <ContractPage key={view.address} view={view} />;
    case 'block':
      return <BlockPage id={view.id} />;
    case 'transaction':
      return <TransactionPage key={view.hash} hash={view.hash} />;
    case 'search':
      return <SearchPage key={view.text} text={view.text} />;
    case 'invalid':
      return (
        <Page title="This link cannot be opened">
          <FailureNote failure={view.failure} />
        </Page>
      );
    default:
      return <HomePage />;
  }
}
