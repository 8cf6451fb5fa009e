import type { RequestListener } from 'node:http';
import { extname } from 'node:path';
import { build, type Rolldown } from 'vite';
import config from './vite.config.js';

const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
};
/** The user may name any gateway, so `connect-src` is open. */
const POLICY = "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; connect-src *; frame-ancestors 'none'";

/** What the page starts with, until its user saves settings. */
export interface Defaults {
  readonly gateway?: string | undefined;
  readonly network?: string | undefined;
}

/** The page's files, by path. */
export type Site = ReadonlyMap<string, string | Uint8Array>;

export async function buildSite({ gateway = '', network = '' }: Defaults = {}): Promise<Site> {
  const { output } = (await build({
    ...config,
    configFile: false,
    define: {
      'import.meta.env.VITE_GATEWAY': JSON.stringify(gateway),
      'import.meta.env.VITE_NETWORK': JSON.stringify(network),
    },
    build: { ...config.build, write: false },
  })) as Rolldown.RolldownOutput;
  return new Map(output.map((file) => [`/${file.fileName}`, file.type === 'chunk' ? file.code : file.source]));
}

/** Serves the page, and leaves every other path to `gateway`. */
export function serveSite(site: Site, gateway?: RequestListener): RequestListener {
  return (request, response) => {
    const [asked = '/'] = request.url?.split('?') ?? [];
    const path = asked === '/' ? '/index.html' : asked;
    const file = site.get(path);
    if (file === undefined) return gateway ? gateway(request, response) : response.writeHead(404).end();
    return response
      .writeHead(200, { 'content-type': TYPES[extname(path)], 'content-security-policy': POLICY })
      .end(file);
  };
}
