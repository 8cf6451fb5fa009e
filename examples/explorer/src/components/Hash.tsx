import { type ReactElement, type ReactNode, useRef, useState } from 'react';
import { shorten, toHex } from '../format.js';

/** Short, until it is pressed. `children` then stand beside the whole of it. */
export function Hash({ value, children }: { value: bigint | string; children?: ReactNode }): ReactElement {
  const [isOpen, setOpen] = useState(false);
  const hex = typeof value === 'string' ? value : toHex(value);
  if (shorten(hex) === hex) return <code>{hex}</code>;
  return (
    <span className="hash">
      <button type="button" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
        <code>{shorten(hex)}</code>
      </button>
      {isOpen && <WholeHash hex={hex}>{children}</WholeHash>}
    </span>
  );
}

export function WholeHash({ hex, children }: { hex: string; children?: ReactNode }): ReactElement {
  const [outcome, setOutcome] = useState<{ hex: string; label: string }>();
  const text = useRef<HTMLElement>(null);

  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(hex);
      setOutcome({ hex, label: 'Copied' });
    } catch {
      // A page served over plain HTTP has no clipboard, so the user's own Copy has to do it.
      getSelection()?.selectAllChildren(text.current as HTMLElement);
      setOutcome({ hex, label: 'Selected' });
    }
  }

  return (
    <span className="whole">
      <code ref={text}>{hex}</code>
      <button type="button" aria-live="polite" onClick={copy}>
        {outcome?.hex === hex ? outcome.label : 'Copy'}
      </button>
      {children}
    </span>
  );
}
