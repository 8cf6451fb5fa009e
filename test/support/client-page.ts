import { once } from 'node:events';
import { createServer } from 'node:http';
import { basename } from 'node:path';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { onTestFinished } from 'vitest';
import { openPage } from './browser.js';

const POLICY = "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'";
const PAGE = '<!doctype html><link rel="icon" href="/icon"><script type="module" src="/page.js"></script>';

/**
 * Runs `task`, the body of an async function that can use `createClient`, in Chromium under a strict content security
 * policy. The page's own server passes each path of `upstreams` on to its URL, and `alter`s the replies.
 * `script` is what the page loaded.
 */
export async function runInPage(
  task: string,
  upstreams: Record<string, string>,
  { where = 'page', alter = (reply: string) => reply } = {},
) {
  const work = `
    import { createClient } from 'proofgate/client';
    const outcome = await (async () => { ${task} })().then(String, (error) => 'Rejected: ' + (error.code ?? error));`;
  const show = (value: string) => `document.body.appendChild(document.createElement('output')).textContent = ${value};`;
  const entries: Record<string, string> =
    where === 'page'
      ? { page: work + show('outcome') }
      : {
          page: `new Worker('/worker.js', { type: 'module' }).onmessage = ({ data }) => { ${show('data')} };`,
          worker: `${work} postMessage(outcome);`,
        };
  const { outputFiles } = await build({
    entryPoints: Object.keys(entries).map((name) => ({ in: `entry:${name}`, out: name })),
    plugins: [
      {
        name: 'entries',
        setup({ onResolve, onLoad }) {
          onResolve({ filter: /^entry:/ }, ({ path }) => ({ path: path.slice('entry:'.length), namespace: 'entry' }));
          onLoad({ filter: /./, namespace: 'entry' }, ({ path }) => ({ contents: entries[path], resolveDir: '.' }));
        },
      },
    ],
    ...{ bundle: true, splitting: true, minify: true, format: 'esm', platform: 'browser', write: false, outdir: 'out' },
  });

  const script = { gzippedBytes: 0, text: '' };
  const server = createServer(async (request, response) => {
    const send = (status: number, type: string, body: string) =>
      response.writeHead(status, { 'content-type': type, 'content-security-policy': POLICY }).end(body);
    const path = Object.keys(upstreams).find((prefix) => `${request.url}/`.startsWith(`${prefix}/`));
    if (path) {
      const body = request.method === 'POST' ? await text(request) : undefined;
      const headers = { 'content-type': 'application/json' };
      const reply = await fetch(upstreams[path] + request.url.slice(path.length), {
        method: request.method,
        headers,
        body,
      });
      return send(reply.status, 'application/json', alter(await reply.text()));
    }
    const file = outputFiles.find((output) => `/${basename(output.path)}` === request.url);
    if (!file) return send(200, 'text/html', PAGE);
    script.gzippedBytes += gzipSync(file.contents).length;
    script.text += file.text;
    return send(200, 'text/javascript', file.text);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());

  const { page, problems } = await openPage();
  await page.goto(`http://127.0.0.1:${server.address().port}/`);
  return { outcome: await page.locator('output').innerText(), problems, script };
}
