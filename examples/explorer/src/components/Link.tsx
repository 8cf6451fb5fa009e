import type { ComponentProps, MouseEvent, ReactElement } from 'react';
import { href, navigate, type Query } from '../url.js';

export function Link({ to, ...rest }: { to: Query } & ComponentProps<'a'>): ReactElement {
  function follow(event: MouseEvent): void {
    if (event.metaKey || event.ctrlKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    navigate(to);
  }
  return <a {...rest} href={href(to)} onClick={follow} />;
}
