import { type ReactElement, type SubmitEvent, useId, useState } from 'react';
import { failureOf } from '../failure.js';

interface Props {
  readonly label: string;
  readonly action: string;
  readonly placeholder: string;
  readonly initial?: string | undefined;
  /** What it throws is shown under the field. */
  onSubmit(text: string): void;
}

export function FieldForm({ label, action, placeholder, initial = '', onSubmit }: Props): ReactElement {
  const id = useId();
  const [typed, setTyped] = useState<{ over: string; text: string; problem?: string }>();
  const { text = initial, problem } = typed?.over === initial ? typed : {};

  function submit(event: SubmitEvent): void {
    event.preventDefault();
    try {
      onSubmit(text);
      setTyped(undefined);
    } catch (error) {
      setTyped({ over: initial, text, problem: failureOf(error).detail });
    }
  }

  return (
    <form className="field" onSubmit={submit}>
      <label htmlFor={id}>{label}</label>
      <input
        {...PLAIN_TEXT}
        id={id}
        placeholder={placeholder}
        aria-invalid={problem !== undefined}
        value={text}
        onChange={(event) => setTyped({ over: initial, text: event.target.value })}
      />
      <button type="submit">{action}</button>
      {problem && <p role="alert">{problem}</p>}
    </form>
  );
}

export const PLAIN_TEXT = { spellCheck: false, autoCapitalize: 'none', autoCorrect: 'off', autoComplete: 'off' };
