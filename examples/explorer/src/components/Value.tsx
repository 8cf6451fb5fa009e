import type { AbiValue } from 'proofgate/client';
import type { ReactElement, ReactNode } from 'react';
import { textOf } from '../format.js';
import { useSession } from '../session.js';
import { Hash } from './Hash.js';
import { Link } from './Link.js';
import { AddressLink } from './Links.js';
import { List } from './List.js';

/** A decoded value. Its text may be a ByteArray that only looks like a number, so no character of it is changed. */
export function Value({ value }: { value: AbiValue }): ReactNode {
  const { names } = useSession().network;
  if (typeof value === 'string') {
    if (/^\d{5,155}$/.test(value)) return <Digits digits={value} />;
    if (!/^0x(0|[1-9a-f][\da-f]{0,62})$/.test(value)) return <bdi>{value}</bdi>;
    const felt = BigInt(value);
    return names.has(felt) ? <AddressLink address={felt} /> : <Felt value={felt} />;
  }
  if (value === null || typeof value === 'boolean') return <code>{value === null ? '()' : String(value)}</code>;
  const entries = Object.entries(value);
  if (entries.length === 0) return <code>{JSON.stringify(value)}</code>;
  return (
    <List className="members" items={entries}>
      {([name, member]) => (
        <>
          <bdi className="member">{name}</bdi>
          <div>
            <Value value={member} />
          </div>
        </>
      )}
    </List>
  );
}

/** In groups of three, with nothing between them that would be copied. */
function Digits({ digits }: { digits: string }): ReactElement {
  return (
    <span className="digits">
      {digits.split(/(?=(?:\d{3})+$)/).map((group, index) => (
        <span key={index}>{group}</span>
      ))}
    </span>
  );
}

/** It may be an address, a hash, a number or text. */
export function Felt({ value }: { value: bigint }): ReactElement {
  const text = textOf(value);
  return (
    <>
      <Hash value={value}>
        <Link className="button" to={{ q: value }}>
          Look up
        </Link>
      </Hash>
      {text && <span className="aside"> “{text}”</span>}
    </>
  );
}

export function Felts({ values }: { values: readonly bigint[] }): ReactElement {
  if (values.length === 0) return <span className="aside">None</span>;
  return (
    <List className="felts" items={values}>
      {(value) => <Felt value={value} />}
    </List>
  );
}
