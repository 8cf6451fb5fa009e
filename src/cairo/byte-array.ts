// A ByteArray keeps its length in the variable's slot, and its 31-byte words in chunks elsewhere.
import { GatewayError } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import type { AddressBook } from './address-book.js';
import { readSlot, type Storage } from './storage.js';
import { byteLength, misfit, WORD_BYTES, wordBytes } from './values.js';

const MAX_BYTE_ARRAY_BYTES = 16_384;

const CHUNK_WORDS = 256;
// 93 bytes: enough for a name, or a URI with an IPFS hash.
const PREFETCHED_WORDS = 3;

/** Cairo keeps the length as a u32. */
export function couldBeLength(felt: Felt): boolean {
  return felt < 2n ** 32n;
}

/** The addresses of the first `count` words. `lengthSlot` includes any offset within a struct. */
export function wordAddresses(book: AddressBook, lengthSlot: Felt, count: number): Felt[] {
  return Array.from(
    { length: count },
    (_, word) => book.byteArrayChunk(lengthSlot, Math.floor(word / CHUNK_WORDS)) + BigInt(word % CHUNK_WORDS),
  );
}

/** Takes one round if it is short, else two. */
export async function readByteArray(book: AddressBook, storage: Storage, lengthSlot: Felt): Promise<Uint8Array> {
  storage.prefetch(wordAddresses(book, lengthSlot, PREFETCHED_WORDS));
  return readByteArrayWords(book, storage, lengthSlot, await readSlot(storage, lengthSlot), MAX_BYTE_ARRAY_BYTES);
}

/** The rest of `readByteArray`, for a caller that has read the length. */
export async function readByteArrayWords(
  book: AddressBook,
  storage: Storage,
  lengthSlot: Felt,
  storedLength: Felt,
  maxBytes: number,
): Promise<Uint8Array> {
  if (!couldBeLength(storedLength)) throw misfit('a ByteArray', `its length ${toHex(storedLength)} is not a u32`);
  const length = Number(storedLength);
  if (length === 0) return new Uint8Array();
  if (length > maxBytes) {
    throw new GatewayError('LIMIT_EXCEEDED', `The ByteArray's length is ${length} bytes; the limit is ${maxBytes}.`);
  }

  const words = await storage.read(wordAddresses(book, lengthSlot, Math.ceil(length / WORD_BYTES)));
  const bytes = new Uint8Array(length);
  for (const [index, word] of words.entries()) {
    const start = index * WORD_BYTES;
    const size = Math.min(WORD_BYTES, length - start);
    if (byteLength(word) > size) throw misfit('a ByteArray', `its word ${index} takes more than ${size} bytes`);
    bytes.set(wordBytes(word, size), start);
  }
  return bytes;
}
