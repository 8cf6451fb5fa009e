import type { ReactElement } from 'react';
import { shorten } from '../format.js';

export function Hex({ value }: { value: string }): ReactElement {
  return <code title={value}>{shorten(value)}</code>;
}
