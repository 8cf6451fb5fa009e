import { keccak, poseidonSmall } from '@scure/starknet';
import { expect } from 'vitest';
import { referenceHasher } from '../../src/hash/reference.js';

export const refusal = (code, message) => expect.objectContaining({ code, message: expect.stringMatching(message) });

export const text = (value) => BigInt(`0x0${Buffer.from(value).toString('hex')}`);

/** An address worked out with none of the code under test. */
export const slotOf = (name, ...felts) =>
  felts.reduce((state, felt) => referenceHasher.pedersen(state, felt), keccak(Buffer.from(name)));

const chunkSlots = new Map();

export function wordSlot(slot, word) {
  const key = `${slot} ${word >> 8}`;
  // 256 words share each of these slow hashes.
  if (!chunkSlots.has(key)) chunkSlots.set(key, poseidonSmall([slot, BigInt(word >> 8), text('ByteArray')])[0]);
  return chunkSlots.get(key) + BigInt(word & 255);
}

export function byteArrayAt(slot, value) {
  const bytes = Buffer.from(value);
  const words = Array.from({ length: Math.ceil(bytes.length / 31) }, (_, word) => [
    wordSlot(slot, word),
    text(bytes.subarray(31 * word, 31 * word + 31)),
  ]);
  return [[slot, BigInt(bytes.length)], ...words];
}

/** Storage that records its proof calls. Keys asked for in one turn of the event loop share one. */
export function recordingStorage(entries) {
  const slots = new Map(entries);
  const fetched = new Map();
  const rounds = [];
  let open = null;
  const prefetch = (keys) => {
    for (const key of keys) {
      if (fetched.has(key)) continue;
      if (!open) {
        open = { keys: [], done: new Promise((resolve) => setImmediate(resolve)) };
        rounds.push(open.keys);
        queueMicrotask(() =>
          process.nextTick(() => {
            open = null;
          }),
        );
      }
      open.keys.push(key);
      fetched.set(key, open.done);
    }
  };
  const read = async (keys) => {
    prefetch(keys);
    await Promise.all(keys.map((key) => fetched.get(key)));
    return keys.map((key) => slots.get(key) ?? 0n);
  };
  return { rounds, prefetch, read, prepare: async (step) => step() };
}
