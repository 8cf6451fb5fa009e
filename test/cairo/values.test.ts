import { describe, expect, test } from 'vitest';
import { AddressBook } from '../../src/cairo/address-book.js';
import { readByteArray, wordAddresses } from '../../src/cairo/byte-array.js';
import {
  decodeAddress,
  decodeBool,
  decodeShortString,
  decodeSigned,
  decodeText,
  decodeU256,
  decodeUnsigned,
} from '../../src/cairo/values.js';
import { P } from '../../src/core/felt.js';
import { loadHasher } from '../../src/hash/index.js';
import { describeWithVectors, vectorsIn } from '../support/vectors.js';
import { byteArrayAt, recordingStorage, refusal, slotOf, text, wordSlot } from './support.js';

const book = new AddressBook(await loadHasher());
const readText = async (storage, slot) => decodeText(await readByteArray(book, storage, slot));

test('values at the ends of their types', () => {
  expect(decodeUnsigned(2n ** 128n - 1n)).toBe(2n ** 128n - 1n);
  expect([0n, P - 1n, P - 2n ** 127n].map(decodeSigned)).toEqual([0n, -1n, -(2n ** 127n)]);
  expect(decodeSigned(2n ** 127n - 1n)).toBe(2n ** 127n - 1n);
  expect(decodeU256(1n, 2n ** 127n)).toBe(2n ** 255n + 1n);
  expect([0n, 1n, 2n].map(decodeBool)).toEqual([false, true, true]);
  for (const value of ['', '\n', 'USD₮', '\ufeffa', 'z'.repeat(31)]) expect(decodeShortString(text(value))).toBe(value);
});

test.each([
  [() => decodeUnsigned(2n ** 128n), /not a u128/],
  [() => decodeUnsigned(256n, 8), /not a u8/],
  [() => decodeSigned(2n ** 127n), /not an i128/],
  [() => decodeSigned(P - 2n ** 127n - 1n), /not an i128/],
  [() => decodeU256(2n ** 128n, 0n), /not a u256/],
  [() => decodeU256(0n, 2n ** 128n), /not a u256/],
  [() => decodeAddress(2n ** 251n), /not an address/],
  [() => decodeShortString(2n ** 248n), /more than 31 bytes/],
  [() => decodeShortString(0xffn), /not UTF-8/],
])('a value that does not fit is refused: %s', (decode, message) => {
  expect(decode).toThrow(refusal('UNKNOWN_LAYOUT', message));
});

describe('ByteArray', () => {
  const slot = slotOf('byte_arrays');

  test('the chunks of a struct member hang from its own slot', () => {
    expect(wordAddresses(book, slot + 2n, 1)).toEqual([
      0x48137b22cbf91623cae07422f88ab7cbbabb6c1cfdd1bfcc82900ccd408378bn,
    ]);
    expect(wordAddresses(book, slot + 3n, 513)[512]).toBe(
      0x42f345104555020a9706c326f4995f9acacf7251c6fcdfc51a5404340be79can,
    );
  });

  test.each([
    ['nothing', '', 1],
    ['one whole word', 'a'.repeat(31), 1],
    ['a character across two words', `${'a'.repeat(30)}₮ bytes`, 1],
    ['leading zero bytes', `\0${'a'.repeat(30)}\0\0b`, 1],
    ['three words', 'a'.repeat(93), 1],
    ['four words', 'a'.repeat(94), 2],
    ['three chunks', '0123456789abcdef'.repeat(1024), 2],
  ])('reads %s', async (_, value, rounds) => {
    const storage = recordingStorage(byteArrayAt(slot, value));
    expect(await readText(storage, slot)).toBe(value);
    expect(storage.rounds).toHaveLength(rounds);
  });

  test('ignores the words that a longer value left behind', async () => {
    const storage = recordingStorage([...byteArrayAt(slot, 'a'.repeat(80)), ...byteArrayAt(slot, 'short')]);
    expect(await readText(storage, slot)).toBe('short');
  });

  test.each([
    ['a length over the limit', 16_385n, 1n, 'LIMIT_EXCEEDED', /limit is 16384/],
    ['a short string', text('Ether'), 0n, 'UNKNOWN_LAYOUT', /not a u32/],
    ['a last word that is too wide', 2n, text('abc'), 'UNKNOWN_LAYOUT', /more than 2 bytes/],
    ['a whole word that is too wide', 40n, 2n ** 248n, 'UNKNOWN_LAYOUT', /more than 31 bytes/],
    ['bytes that are not text', 1n, 0xffn, 'UNKNOWN_LAYOUT', /not UTF-8/],
  ])('refuses %s with no second round', async (_, length, word, code, message) => {
    const storage = recordingStorage([
      [slot, length],
      [wordSlot(slot, 0), word],
    ]);
    await expect(readText(storage, slot)).rejects.toEqual(refusal(code, message));
    expect(storage.rounds).toHaveLength(1);
  });
});

describeWithVectors('recorded writes', () => {
  const DECODERS = {
    blockHash: (felt) => felt,
    felt: (felt) => felt,
    address: decodeAddress,
    u8: (felt) => decodeUnsigned(felt, 8),
    'u256.low': (felt) => decodeU256(felt, 0n),
    shortString: decodeShortString,
  };

  test.each(vectorsIn('layout'))('%s', async (_, { cases, expected }) => {
    for (const [index, { variable, keys, type, writes }] of cases.entries()) {
      const { baseSlot, dataSlot, decoded } = expected[index];
      const storage = recordingStorage(writes.map(({ key, value }) => [BigInt(key), BigInt(value)]));
      // The block hash contract has no variables: its key is the block number.
      const slot = variable === null ? BigInt(keys[0]) : book.address(variable, keys.map(BigInt));
      expect(slot).toBe(BigInt(baseSlot));
      if (type === 'ByteArray') {
        expect(wordAddresses(book, slot, 1)).toEqual([BigInt(dataSlot)]);
        expect(await readText(storage, slot)).toBe(decoded);
      } else {
        const [felt] = await storage.read([slot]);
        expect(DECODERS[type](felt)).toBe(type === 'shortString' ? decoded : BigInt(decoded));
      }
    }
  });
});
