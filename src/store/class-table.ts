import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import { classKey, seal, unseal } from './format.js';
import type { Transactions } from './transactions.js';

/** Any client can have any class fetched, so each takes one of a fixed number of places, and replaces what was there. */
const PLACES = 1024n;
const MAX_ZIPPED_BYTES = 2 ** 20;
const MAX_TEXT_BYTES = 64 * 2 ** 20;

/** Classes as JSON, by their hash in hex. It is only a cache: the client hashes each class that it takes from here. */
export class ClassTable {
  constructor(private readonly transactions: Transactions) {}

  async get(hash: string): Promise<string | undefined> {
    const key = keyOf(hash);
    const [value] = await this.transactions.database.read((snapshot) => snapshot.get([key]));
    const text = value && String(await promisify(gunzip)(unseal(key, value), { maxOutputLength: MAX_TEXT_BYTES }));
    return text?.startsWith(`${hash} `) ? text.slice(hash.length + 1) : undefined;
  }

  async set(hash: string, json: string): Promise<void> {
    const key = keyOf(hash);
    const zipped = await promisify(gzip)(`${hash} ${json}`);
    if (zipped.length <= MAX_ZIPPED_BYTES) await this.transactions.writeAside({ key, value: seal(key, zipped) });
  }
}

function keyOf(hash: string): Buffer {
  return classKey(Number(BigInt(hash) % PLACES));
}
