import type { CORSOptions } from 'graphql-yoga';

const MAX_AGE_SECONDS = 7200;

/** `https://*.example.com` stands for every subdomain, at any depth. */
export function allowsOrigin(origin: string, allowed: readonly string[]): boolean {
  const matches = (pattern: string): boolean => {
    const [scheme = '', domain] = pattern.split('*');
    return domain === undefined ? origin === pattern : origin.startsWith(scheme) && origin.endsWith(domain);
  };
  return allowed.length === 0 || allowed.some(matches);
}

export function corsFor({ method, headers }: Request, allowed: readonly string[]): CORSOptions {
  const origin = headers.get('origin');
  if (origin === null || !allowsOrigin(origin, allowed)) return false;
  return {
    // Left to reflect the origin, Yoga would write over the Vary header that a cacheable answer has.
    ...(method === 'GET' && { origin }),
    credentials: false,
    methods: ['GET', 'POST'],
    exposedHeaders: ['Retry-After', 'X-Request-Id', 'Proofgate-Proof'],
    maxAge: MAX_AGE_SECONDS,
  };
}
