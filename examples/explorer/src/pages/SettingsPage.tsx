import { type ReactElement, type SubmitEvent, useState } from 'react';
import { PLAIN_TEXT } from '../components/FieldForm.js';
import { FailureNote, Waiting } from '../components/Notes.js';
import { isVerified, Stamp } from '../components/Outcome.js';
import { Page } from '../components/Page.js';
import { Panel } from '../components/Panel.js';
import type { Connection } from '../connection.js';
import { type Failure, failureOf } from '../failure.js';
import { NETWORKS, type NetworkName } from '../networks.js';
import { DEFAULTS, optionsOf, type Settings } from '../settings.js';

const CHOICES: readonly (readonly [Settings['trust'], title: string, detail: string])[] = [
  ['key', "The sequencer's key", 'Follows the chain. Each block must have its signature.'],
  ['hash', 'A block hash', 'Shows that block and earlier ones. Take the hash from anywhere but this gateway.'],
  ['nothing', 'Nothing', 'Proofs are checked only against what the gateway says. No value is marked verified.'],
];

interface Props {
  readonly settings: Settings;
  readonly connection: Connection;
  onSave(settings: Settings): void;
}

export function SettingsPage({ settings, connection, onSave }: Props): ReactElement {
  const [draft, setDraft] = useState(settings);
  const [problem, setProblem] = useState<Failure>();

  function save(event: SubmitEvent): void {
    event.preventDefault();
    try {
      optionsOf(draft);
      setProblem(undefined);
      onSave(draft);
    } catch (error) {
      setProblem(failureOf(error));
    }
  }

  function restore(): void {
    setDraft(DEFAULTS);
    setProblem(undefined);
    onSave(DEFAULTS);
  }

  const field = (name: 'gateway' | 'key' | 'hash', label: string, placeholder: string): ReactElement => (
    <label>
      {label}
      <input
        {...PLAIN_TEXT}
        placeholder={placeholder}
        value={draft[name]}
        onChange={(event) => setDraft({ ...draft, [name]: event.target.value })}
      />
    </label>
  );

  return (
    <Page title="Settings">
      <Panel title="Gateway and trust" lead="These stay in this browser. No link can change them.">
        <form className="form" onSubmit={save}>
          {field('gateway', 'Gateway', 'https://gateway.example')}
          <label>
            Network
            <select
              value={draft.network}
              onChange={(event) => setDraft({ ...draft, network: event.target.value as NetworkName })}
            >
              {Object.entries(NETWORKS).map(([name, { title }]) => (
                <option key={name} value={name}>
                  {title}
                </option>
              ))}
            </select>
          </label>
          <fieldset>
            <legend>What you trust</legend>
            {CHOICES.map(([trust, title, detail]) => (
              <label key={trust} className="choice">
                <input
                  type="radio"
                  name="trust"
                  checked={draft.trust === trust}
                  onChange={() => setDraft({ ...draft, trust })}
                />
                <span>
                  <strong>{title}</strong> <small>{detail}</small>
                </span>
              </label>
            ))}
          </fieldset>
          {draft.trust === 'key' && field('key', 'Sequencer key', "Empty for the network's own")}
          {draft.trust === 'hash' && field('hash', 'Block hash', '0x…')}
          <div className="actions">
            <button type="submit" className="primary">
              Save and check
            </button>
            <button type="button" onClick={restore}>
              Restore the defaults
            </button>
          </div>
        </form>
        <Check head={connection.head} failure={problem ?? connection.failure} />
      </Panel>
    </Page>
  );
}

function Check({ head, failure }: Connection): ReactElement {
  if (failure) return <FailureNote failure={failure} />;
  if (!head) return <Waiting>Checking…</Waiting>;
  return (
    <p className="actions">
      <Stamp block={head} />
      <span role="status">
        {isVerified(head) ? "The gateway's chain matches the saved settings." : 'Nothing vouches for this chain.'}
      </span>
    </p>
  );
}
