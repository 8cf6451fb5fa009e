import { GatewayError } from './errors.js';

/** Loads code on first use, so that a page downloads only what it needs. After a failure, the next use tries again. */
export function lazy<T>(load: () => Promise<T>): () => Promise<T> {
  let loading: Promise<T> | undefined;
  return () => {
    loading ??= load().catch((cause: unknown) => {
      loading = undefined;
      const error = new GatewayError('UPSTREAM_UNAVAILABLE', "A part of the client's code could not be loaded.");
      throw Object.assign(error, { cause });
    });
    return loading;
  };
}
