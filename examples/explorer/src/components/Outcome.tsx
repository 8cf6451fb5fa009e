import type { Block } from 'proofgate/client';
import type { MouseEvent, ReactElement, ReactNode } from 'react';
import { formatNumber } from '../format.js';
import type { Read } from '../use-read.js';
import { FailureNote, Waiting } from './Notes.js';

interface Props<Value> {
  readonly read: Read<Value>;
  children(value: Value, block: Block): ReactNode;
}

/** A read's value, or why there is none. */
export function Outcome<Value>({ read, children }: Props<Value>): ReactNode {
  function retry({ currentTarget }: MouseEvent): void {
    // The button is about to go.
    currentTarget.closest<HTMLElement>('[tabindex="-1"]')?.focus();
    read.again();
  }
  if (read.result) return children(read.result.value, read.result.block);
  if (!read.failure) return <Waiting>Reading and checking…</Waiting>;
  return (
    <FailureNote failure={read.failure}>
      {!FINAL.includes(read.failure.code) && (
        <button type="button" onClick={retry}>
          Try again
        </button>
      )}
    </FailureNote>
  );
}

const FINAL = ['BAD_USER_INPUT', 'CALL_REVERTED', 'CALL_UNSUPPORTED'];

/** Without an anchor, a proof shows only that the gateway agrees with itself. */
export function isVerified({ anchors, headerVerified }: Block): boolean {
  return anchors.length > 0 && headerVerified;
}

export function Stamp({ block }: { block: Block | undefined }): ReactElement | undefined {
  return (
    block && (
      <span className="stamp" data-verified={isVerified(block)}>
        {isVerified(block) ? 'Verified at' : 'Unverified, at'} block {formatNumber(block.number)}
      </span>
    )
  );
}
