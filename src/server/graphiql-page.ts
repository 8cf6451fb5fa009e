// The page around GraphiQL, with the scripts that mend it.

/**
 * When it opens with several tabs, this GraphiQL gives each a drag offset to the end of the bar. A pressed tab jumps
 * there, from under the pointer, and never gets its click. So tabs stay in place, and cannot be dragged.
 */
const STEADY_TABS = `<style>.graphiql-tab { transform: none !important; }</style>
<script>
  addEventListener('pointerdown', (event) => event.target.closest?.('.graphiql-tab') && event.stopPropagation(), true);
</script>`;

/** Side by side on a phone, the query and its answer are each a few letters wide. */
const STACKED_PANES = `<style>@media (max-width: 700px) {
  #graphiql-session { flex-direction: column; }
  #graphiql-session > div { min-height: 0; }
  #graphiql-session > .graphiql-horizontal-drag-bar, .graphiql-logo { display: none; }
}</style>`;

/**
 * GraphiQL saves its tabs late, and apart from the editor's text. At the next load it opens a new tab if the two
 * differ, and with nothing saved it lays a link's query over the first tab. So they are saved here, and made to agree.
 */
const KEPT_TABS = `function keptTabs(examples) {
  const KEY = 'graphiql:tabState';
  const tabOf = (query, index) => {
    const operationName = /^\\s*(?:query|subscription)\\s+(\\w+)/m.exec(query)?.[1] ?? null;
    const title = operationName ?? '<untitled>';
    return { id: Date.now() + '-' + index, title, query, operationName, variables: null, headers: null };
  };
  let state = { tabs: examples.map(tabOf), activeTabIndex: 0 };
  try {
    const saved = JSON.parse(localStorage.getItem(KEY));
    if (saved.tabs[saved.activeTabIndex]) state = saved;
  } catch {}

  const url = new URL(location.href);
  const shared = url.searchParams.get('query');
  if (shared && shared !== state.tabs[state.activeTabIndex].query) {
    if (!state.tabs.some(({ query }) => query === shared)) state.tabs.push(tabOf(shared, state.tabs.length));
    state.activeTabIndex = state.tabs.findIndex(({ query }) => query === shared);
  }
  const save = () => {
    const tabs = state.tabs.map((tab) => ({ ...tab, hash: null, response: null }));
    try {
      localStorage.setItem(KEY, JSON.stringify({ ...state, tabs }));
    } catch {}
  };
  save();
  addEventListener('pagehide', save);

  const { query, variables, headers } = state.tabs[state.activeTabIndex];
  return {
    defaultTabs: state.tabs,
    query: query ?? '',
    variables: variables ?? '',
    initialHeaders: headers ?? '',
    onTabChange(changed) {
      state = changed;
      save();
      url.searchParams.set('query', state.tabs[state.activeTabIndex].query ?? '');
      history.replaceState({}, '', url);
    },
  };
}`;

/** GraphiQL's own fetcher says nothing when a stream ends, so the last event would pass for the newest. */
const FETCHER = `async function fetcher(request, options) {
  const failure = (message) => ({ errors: [{ message }] });
  const key = new URLSearchParams(location.search).get('key');
  const headers = new Headers({ accept: 'application/json, text/event-stream', 'content-type': 'application/json' });
  if (key) headers.set('authorization', 'Bearer ' + key.replaceAll(' ', '+'));
  for (const [name, value] of Object.entries(options?.headers ?? {})) headers.set(name, value);
  const body = JSON.stringify(request);
  const response = await fetch(location.pathname, { method: 'POST', headers, body }).catch(() => undefined);
  if (!response) return failure('The gateway could not be reached.');
  if (!response.headers.get('content-type')?.includes('text/event-stream')) {
    return response.json().catch(() => failure('The gateway answered HTTP ' + response.status + ', with no JSON.'));
  }

  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let stopped = false;
  async function relay(observer) {
    let [rest, last] = ['', undefined];
    for (let part; (part = await reader.read().catch(() => undefined))?.value; ) {
      const lines = part.value.split('\\n');
      lines[0] = rest + lines[0];
      rest = lines.pop();
      for (const line of lines) if (line.startsWith('data: {')) observer.next((last = JSON.parse(line.slice(6))));
    }
    if (stopped) return;
    const { errors } = failure('The subscription has ended: the gateway closed it, or went away. Run it again.');
    observer.next({ errors: [...errors, ...(last?.errors ?? [])] });
    observer.complete();
  }
  return {
    subscribe(observer) {
      relay(observer).catch(observer.error);
      return { unsubscribe: () => ((stopped = true), reader.cancel()) };
    },
  };
}`;

type Files = Record<'js' | 'css' | 'ico', { readonly name: string }>;

export function page({ js, css, ico }: Files, examples: readonly string[]): string {
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="referrer" content="no-referrer">
<title>proofgate</title>
<link rel="icon" href="?graphiql=${ico.name}">
<link rel="stylesheet" href="?graphiql=${css.name}">
${STEADY_TABS}
${STACKED_PANES}
</head>
<body id="body" class="no-focus-outline">
<noscript>GraphiQL needs JavaScript.</noscript>
<div id="root"></div>
<script src="?graphiql=${js.name}"></script>
<script>
${KEPT_TABS}
${FETCHER}
const examples = ${JSON.stringify(examples).replaceAll('<', '\\u003c')};
YogaGraphiQL.renderYogaGraphiQL(document.querySelector('#root'), { title: 'proofgate', fetcher, ...keptTabs(examples) });
</script>
</body>
</html>
`;
}
