import type { RequestListener } from 'node:http';
import { join } from 'node:path';
import { createServer } from 'vite';

export interface Explorer {
  readonly url: string;
  close(): Promise<void>;
}

/** Serves the page on loopback, with `gateway` beside it at /graphql. A port in use gives way to the next. */
export async function startExplorer(gateway: RequestListener): Promise<Explorer> {
  const vite = await createServer({
    root: import.meta.dirname,
    configFile: false,
    logLevel: 'warn',
    server: { host: '127.0.0.1' },
    // An application would install proofgate. This one sits in its repository, and takes the source.
    resolve: { alias: { 'proofgate/verify': join(import.meta.dirname, '../../src/verify/index.ts') } },
    plugins: [
      {
        name: 'proofgate',
        configureServer({ middlewares }) {
          middlewares.use((request, response, next) =>
            request.url?.startsWith('/graphql') ? gateway(request, response) : next(),
          );
        },
      },
    ],
  });
  await vite.listen();
  const url = vite.resolvedUrls?.local[0];
  if (!url) throw new Error('Vite is listening on no local address.');
  return { url, close: () => vite.close() };
}
