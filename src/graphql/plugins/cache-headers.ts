import { isAsyncIterable, type Plugin } from 'graphql-yoga';
import type { Context } from '../context.js';

/** Lets browsers and CDNs keep a GET for good when it cannot go out of date, and not at all otherwise. `private` is for a gateway with keys. */
export function useCacheHeaders(audience: 'public' | 'private'): Plugin {
  return {
    onResultProcess({ request, result, serverContext, setResult }) {
      if (request.method !== 'GET' || Array.isArray(result) || isAsyncIterable(result)) return;
      const immutable = !result.errors?.length && (serverContext as Partial<Context>).immutable;
      const headers = {
        'cache-control': immutable ? `${audience}, max-age=31536000, immutable` : 'no-store',
        vary: 'Accept, Origin',
      };
      setResult({ ...result, extensions: { ...result.extensions, http: { headers } } });
    },
  };
}
