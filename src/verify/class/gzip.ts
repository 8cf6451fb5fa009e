// A Cairo 0 `program` is JSON text, gzipped and then written in base64. The platform's streams do the gzip.
import { ProofError } from '../../core/errors.js';
import { malformed } from '../../core/wire.js';
import { checkSize, MAX_UNZIPPED_BYTES } from './limits.js';

/** A browser inflates each piece whole, so only small pieces let us stop at the limit. A multiple of 4, for base64. */
const BASE64_PIECE = 16_384;

export async function unzipProgram(base64: string, signal?: AbortSignal): Promise<string> {
  checkSize('program', base64.length, MAX_UNZIPPED_BYTES, 'characters');
  let start = 0;
  const zipped = new ReadableStream<BufferSource>({
    pull(controller) {
      if (start >= base64.length) return controller.close();
      controller.enqueue(
        Uint8Array.from(atob(base64.slice(start, start + BASE64_PIECE)), (byte) => byte.charCodeAt(0)),
      );
      start += BASE64_PIECE;
    },
  });
  const utf8 = new TextDecoder('utf-8', { fatal: true });
  let [text, size] = ['', 0];
  const write = (bytes: Uint8Array): void => {
    size += bytes.length;
    checkSize('The unzipped program', size, MAX_UNZIPPED_BYTES, 'bytes');
    text += utf8.decode(bytes, { stream: true });
  };
  try {
    await zipped
      .pipeThrough(new DecompressionStream('gzip'))
      .pipeTo(new WritableStream({ write }), signal && { signal });
    return text + utf8.decode();
  } catch (error) {
    signal?.throwIfAborted();
    throw error instanceof ProofError ? error : malformed('program', 'gzipped text in base64');
  }
}

export async function zipProgram(pieces: string[]): Promise<string> {
  let binary = '';
  const write = (bytes: Uint8Array): void => {
    for (let start = 0; start < bytes.length; start += BASE64_PIECE) {
      binary += String.fromCharCode(...bytes.subarray(start, start + BASE64_PIECE));
    }
  };
  await new Blob(pieces).stream().pipeThrough(new CompressionStream('gzip')).pipeTo(new WritableStream({ write }));
  return btoa(binary);
}
