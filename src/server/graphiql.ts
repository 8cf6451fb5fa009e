import { createHash } from 'node:crypto';
import { acceptsGzip, compress } from './compression.js';
import { page } from './graphiql-page.js';
import type { Reply, Route } from './router.js';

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
