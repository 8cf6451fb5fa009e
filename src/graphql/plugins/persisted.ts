import { useAPQ } from '@graphql-yoga/plugin-apq';
import { usePersistedOperations } from '@graphql-yoga/plugin-persisted-operations';
import type { GraphQLParams, Plugin } from 'graphql-yoga';
import { LRUCache } from 'lru-cache';

const REMEMBERED_CHARACTERS = 16 * 2 ** 20;

/** Operations by their id, as in the `persisted-documents.json` that codegen writes. */
export class AllowList {
  readonly #byId: Map<string, string>;

  constructor(manifest: Readonly<Record<string, string>>) {
    this.#byId = new Map(Object.entries(manifest).map(([id, text]) => [bare(id), text]));
  }

  get(id: string): string | undefined {
    return this.#byId.get(bare(id));
  }
}

/** With an allow-list, only what it holds. Without, any client may register a query under its hash. */
export function usePersistedQueries(allowList: AllowList | undefined): Plugin {
  if (allowList) {
    return usePersistedOperations({ getPersistedOperation: (id) => allowList.get(id) ?? null });
  }
  const store = new LRUCache<string, string>({
    maxSize: REMEMBERED_CHARACTERS,
    sizeCalculation: (query) => String(query).length + 256,
  });
  const apq = useAPQ({ store, responseConfig: { forceStatusCodeOk: true } });
  // The plugin is async, which would slow every request, and it hashes `query` before Yoga has checked that it is text.
  const applies = (params: GraphQLParams): boolean =>
    params?.extensions?.persistedQuery && typeof (params.query ?? '') === 'string';
  return { onParams: (event) => (applies(event.params) ? apq.onParams?.(event) : undefined) };
}

/** Codegen puts `sha256:` before an id, and Apollo's clients do not. */
function bare(id: string): string {
  return id.replace(/^sha256:/, '');
}
