import { createHash, timingSafeEqual } from 'node:crypto';

/** The keys of --api-key. They are compared as digests, which takes the same time whatever the guess. */
export class ApiKeys {
  readonly #digests: readonly Buffer[];

  constructor(keys: readonly string[]) {
    this.#digests = keys.map(digest);
  }

  get required(): boolean {
    return this.#digests.length > 0;
  }

  /** Which key a request carries, counting from 1. That number stands for the key everywhere else. */
  numberOf(url: string, authorization: string | null | undefined): number | undefined {
    const inHeader = /^Bearer +(\S+)$/i.exec(authorization ?? '')?.[1];
    // No key holds a space, so one here is a + that was not escaped.
    const inUrl = new URLSearchParams(/\?.*/s.exec(url)?.[0]).get('key')?.replaceAll(' ', '+');
    const offered = [inHeader, inUrl].flatMap((key) => (key ? [digest(key)] : []));
    const matches = this.#digests.map((known) => offered.filter((key) => timingSafeEqual(key, known)).length > 0);
    return matches.indexOf(true) + 1 || undefined;
  }
}

function digest(key: string): Buffer {
  return createHash('sha256').update(key).digest();
}
