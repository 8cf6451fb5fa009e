import type { ReactElement, ReactNode } from 'react';
import type { Failure } from '../client.js';

export function FailureNote({ failure, onRetry }: { failure: Failure; onRetry?: () => void }): ReactElement {
  return (
    <p className="failure" role="alert">
      <code>{failure.code}</code> {failure.message}
      {onRetry && (
        <button type="button" onClick={onRetry}>
          Try again
        </button>
      )}
    </p>
  );
}

export function Waiting({ children }: { children: ReactNode }): ReactElement {
  return <p className="placeholder waiting">{children}</p>;
}
