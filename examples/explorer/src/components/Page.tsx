import { type ReactElement, type ReactNode, useEffect, useRef } from 'react';
import { toHex } from '../format.js';
import { isFirstView } from '../url.js';
import { WholeHash } from './Hash.js';

interface Props {
  readonly title: string;
  /** The address or hash that the page is about. */
  readonly subject?: bigint | undefined;
  readonly side?: ReactNode;
  readonly children: ReactNode;
}

export function Page({ title, subject, side, children }: Props): ReactElement {
  const heading = useRef<HTMLHeadingElement>(null);
  // The link that led here has gone, and the focus with it. A part of this page may have taken the focus already.
  useEffect(() => {
    if (!isFirstView() && !document.activeElement?.closest('main')) {
      heading.current?.focus();
    }
  }, []);
  return (
    <>
      <title>{`${title} · proofgate explorer`}</title>
      <div className="heading">
        <h1 ref={heading} tabIndex={-1}>
          {title}
        </h1>
        {subject !== undefined && <WholeHash hex={toHex(subject)} />}
      </div>
      <div className="columns">
        <div className="stack">{children}</div>
        {side && <div className="stack">{side}</div>}
      </div>
    </>
  );
}
