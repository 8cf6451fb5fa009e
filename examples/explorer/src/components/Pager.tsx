import type { ReactElement, ReactNode } from 'react';

/** With no action, the way is closed. */
type Way = readonly [label: string, action: (() => void) | undefined];

export function Pager({ back, forth, children }: { back: Way; forth: Way; children: ReactNode }): ReactElement {
  // `disabled` would drop the focus.
  const button = ([label, action]: Way): ReactElement => (
    <button type="button" aria-disabled={!action} onClick={action}>
      {label}
    </button>
  );
  return (
    <div className="pager">
      {button(back)}
      <span role="status">{children}</span>
      {button(forth)}
    </div>
  );
}
