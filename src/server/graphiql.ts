import { createHash } from 'node:crypto';
import { acceptsGzip, compress } from './compression.js';
import type { Reply, Route } from './router.js';

/**
 * When it opens with several tabs, this GraphiQL gives each a drag offset to the end of the bar. A pressed tab jumps
 * there, from under the pointer, and never gets its click. So tabs stay in place, and cannot be dragged.
 */
const STEADY_TABS = `<style>.graphiql-tab { transform: none !important; }</style>
<script>
  addEventListener('pointerdown', (event) => event.target.closest?.('.graphiql-tab') && event.stopPropagation(), true);
</script>`;

const TYPES = { js: 'text/javascript; charset=utf-8', css: 'text/css; charset=utf-8', ico: 'image/x-icon' };

interface Asset {
  /** It has the hash of the content, so that a browser may keep the file for good. */
  readonly name: string;
  readonly type: string;
  readonly plain: Buffer<ArrayBuffer>;
  readonly zipped: Buffer<ArrayBuffer>;
}

/** They are 9 MB, so they are loaded for the first browser that asks, and every response shares them. */
let assets: Promise<Record<keyof typeof TYPES, Asset>> | undefined;

/** A small page for browsers, and its files. The files are at `?graphiql=NAME`, so they work under any proxy's prefix. */
export function graphiql(examples: readonly string[]): Route['answer'] {
  return (request, caller) => {
    if (request.method !== 'GET') return undefined;
    const name = /\?graphiql=([\w.]+)$/.exec(request.url)?.[1];
    if (!name && !request.headers.get('accept')?.includes('text/html')) return undefined;
    caller.charge();
    assets ??= loadAssets();
    return assets.then((all): Reply => {
      if (!name)
        return { headers: { 'content-type': 'text/html', 'cache-control': 'no-store' }, body: page(all, examples) };
      const asset = Object.values(all).find((one) => one.name === name);
      if (!asset) return { status: 404 };
      const headers = {
        'content-type': asset.type,
        'cache-control': 'public, max-age=31536000, immutable',
        vary: 'Accept-Encoding',
      };
      if (!acceptsGzip(request)) return { headers, body: asset.plain };
      return { headers: { ...headers, 'content-encoding': 'gzip' }, body: asset.zipped };
    });
  };
}

/** The package offers only a whole page with everything inside it, so the files are cut out of that. */
async function loadAssets(): NonNullable<typeof assets> {
  const whole = (await import('@graphql-yoga/render-graphiql')).renderGraphiQL({});
  const between = (start: string, end: number): string => whole.slice(whole.indexOf(start) + start.length, end);
  const asset = async (kind: keyof typeof TYPES, text: string): Promise<Asset> => {
    const plain = Buffer.from(text, kind === 'ico' ? 'base64' : 'utf8');
    const name = `${createHash('sha256').update(plain).digest('hex').slice(0, 16)}.${kind}`;
    return { name, type: TYPES[kind], plain, zipped: await compress(plain) };
  };
  return {
    ico: await asset('ico', between('base64,', whole.indexOf('" />', whole.indexOf('base64,')))),
    css: await asset('css', between('<style>', whole.indexOf('</style>'))),
    js: await asset('js', between('<script>', whole.lastIndexOf('YogaGraphiQL.renderYogaGraphiQL('))),
  };
}

function page({ js, css, ico }: Record<keyof typeof TYPES, Asset>, examples: readonly string[]): string {
  const tabs = JSON.stringify(examples.map((query) => ({ query }))).replaceAll('<', '\\u003c');
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="referrer" content="no-referrer">
<title>proofgate</title>
<link rel="icon" href="?graphiql=${ico.name}">
<link rel="stylesheet" href="?graphiql=${css.name}">
${STEADY_TABS}
</head>
<body id="body" class="no-focus-outline">
<noscript>GraphiQL needs JavaScript.</noscript>
<div id="root"></div>
<script src="?graphiql=${js.name}"></script>
<script>
{
  const key = new URLSearchParams(location.search).get('key');
  const additionalHeaders = key ? { authorization: 'Bearer ' + key.replaceAll(' ', '+') } : {};
  YogaGraphiQL.renderYogaGraphiQL(document.querySelector('#root'), { title: 'proofgate', additionalHeaders, defaultTabs: ${tabs} });
}
</script>
</body>
</html>
`;
}
