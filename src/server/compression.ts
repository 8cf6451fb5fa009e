import { promisify } from 'node:util';
import { constants, gzip, gzipSync } from 'node:zlib';

/** Less than this fits in one packet anyway. */
export const MIN_COMPRESSED_BYTES = 1024;
/** Below this, compressing takes less time than a trip to the thread pool. */
const MAX_INLINE_BYTES = 16 * 1024;
const QUICKEST = { level: constants.Z_BEST_SPEED };

export function acceptsGzip({ headers }: Request): boolean {
  return /(^|,)\s*gzip\s*($|,|;\s*q=(1|0\.\d*[1-9]))/i.test(headers.get('accept-encoding') ?? '');
}

/** Yoga's `useContentEncoding` would also hold back the events of a stream, and unzip request bodies without a bound. */
export async function compress(body: Uint8Array): Promise<Buffer<ArrayBuffer>> {
  const zipped = body.length <= MAX_INLINE_BYTES ? gzipSync(body, QUICKEST) : await promisify(gzip)(body, QUICKEST);
  return zipped as Buffer<ArrayBuffer>;
}
