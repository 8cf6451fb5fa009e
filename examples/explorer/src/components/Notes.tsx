import type { ReactElement, ReactNode } from 'react';
import type { Failure } from '../failure.js';

export function FailureNote({ failure, children }: { failure: Failure; children?: ReactNode }): ReactElement {
  return (
    <div className="failure" role="alert">
      <strong>{failure.title}</strong>
      {/* A revert's text is the contract's own. */}
      <bdi>{failure.detail}</bdi>
      {children}
    </div>
  );
}

export function Waiting({ children }: { children: ReactNode }): ReactElement {
  return <p className="placeholder waiting">{children}</p>;
}

export function Empty({ children }: { children: ReactNode }): ReactElement {
  return <p className="placeholder">{children}</p>;
}
