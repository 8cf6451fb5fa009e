import { type ReactElement, type ReactNode, useState } from 'react';
import { formatNumber } from '../format.js';

interface Props<Item> {
  readonly items: readonly Item[];
  readonly className?: string;
  readonly step?: number;
  children(item: Item, index: number): ReactNode;
}

/** A list whose length the chain chooses, drawn a part at a time. */
export function List<Item>({ items, className = 'rows', step = 20, children }: Props<Item>): ReactElement {
  const [count, setCount] = useState(step);
  const left = items.length - count;
  return (
    <>
      <ol className={className}>
        {items.slice(0, count).map((item, index) => (
          <li key={index}>{children(item, index)}</li>
        ))}
      </ol>
      {items.length > step && (
        <button type="button" className="more" aria-disabled={left <= 0} onClick={() => setCount(count * 2)}>
          {left > 0 ? `Show more (${formatNumber(left)} left)` : `All ${formatNumber(items.length)} are shown`}
        </button>
      )}
    </>
  );
}
