import type { ReactElement } from 'react';
import { toHex } from '../format.js';
import { quoted, tidy } from '../input.js';
import { isDecimal, isHeight } from '../reads/search.js';
import { Link } from './Link.js';

/** People leave the 0x off an address, and would take the answer for that address's. */
export function DecimalHint({ text }: { text: string }): ReactElement | undefined {
  if (!isDecimal(text)) return undefined;
  const digits = tidy(text);
  return (
    <div className="hint" role="note">
      <span>
        {quoted(digits)} was read as{' '}
        {isHeight(text) ? 'a decimal block number' : `decimal, which is ${toHex(BigInt(digits))}`}. Hex needs 0x in
        front.
      </span>
      <Link className="item" to={{ q: `0x${digits}` }}>
        Search for 0x{digits}
      </Link>
    </div>
  );
}
