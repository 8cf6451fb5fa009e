import { ProofError } from '../../core/errors.js';
import { malformed } from '../../core/wire.js';
import { checkSize, MAX_UNZIPPED_BYTES } from './limits.js';

// A multiple of 4, so that each piece is base64 by itself.
const BASE64_PIECE = 16_384;

/** The text inside a Cairo 0 `program`, which is gzip in base64. Stops as soon as it passes the limit. */
export async function unzipProgram(base64: string, signal?: AbortSignal): Promise<string> {
  checkSize('program', base64.length, MAX_UNZIPPED_BYTES, 'characters');
  const reader = decodeBase64(base64).pipeThrough(new DecompressionStream('gzip')).getReader();
  const utf8 = new TextDecoder('utf-8', { fatal: true });
  let text = '';
  let size = 0;
  try {
    for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
      signal?.throwIfAborted();
      size += piece.value.length;
      checkSize('The unzipped program', size, MAX_UNZIPPED_BYTES, 'bytes');
      text += utf8.decode(piece.value, { stream: true });
    }
    return text + utf8.decode();
  } catch (error) {
    // Cancelling a stream that has failed rejects with the same failure.
    await reader.cancel().catch(() => undefined);
    signal?.throwIfAborted();
    throw error instanceof ProofError ? error : malformed('program', 'gzipped text in base64');
  }
}

function decodeBase64(base64: string): ReadableStream<BufferSource> {
  let start = 0;
  return new ReadableStream({
    pull(controller) {
      if (start >= base64.length) return controller.close();
      const binary = atob(base64.slice(start, start + BASE64_PIECE));
      start += BASE64_PIECE;
      const bytes = new Uint8Array(binary.length);
      for (let index = 0; index < bytes.length; index++) bytes[index] = binary.charCodeAt(index);
      controller.enqueue(bytes);
    },
  });
}
