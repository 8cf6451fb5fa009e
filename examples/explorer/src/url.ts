// The view lives in the URL's query, so that reload, Back and a copied link return to it on any static host.
import { useSyncExternalStore } from 'react';
import { toHex } from './format.js';

export type Query = Readonly<Record<string, string | number | bigint | undefined>>;

export function href(query: Query): string {
  const pairs = Object.entries(query).flatMap(([name, value]) =>
    value === undefined ? [] : [[name, typeof value === 'bigint' ? toHex(value) : String(value)]],
  );
  return pairs.length > 0 ? `?${new URLSearchParams(pairs)}` : location.pathname;
}

/** The present query, with some of it changed. */
export function changed(changes: Query): Query {
  return { ...Object.fromEntries(new URLSearchParams(location.search)), ...changes };
}

/** `state` stays with this entry of the tab's history, and by default is carried on. */
export function navigate(query: Query, { replace = false, state = history.state } = {}): void {
  const isSame = new URL(href(query), location.href).href === location.href;
  history[replace || isSame ? 'replaceState' : 'pushState'](state, '', href(query));
  dispatchEvent(new PopStateEvent('popstate'));
}

let hasLeft = false;
addEventListener('popstate', () => {
  hasLeft = true;
});

/** Whether this is still the view that the page was loaded with. */
export function isFirstView(): boolean {
  return !hasLeft;
}

function subscribe(listener: () => void): () => void {
  addEventListener('popstate', listener);
  return () => removeEventListener('popstate', listener);
}

export function useQueryString(): string {
  return useSyncExternalStore(subscribe, () => location.search);
}
