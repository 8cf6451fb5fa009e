import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { MAX_KEY, P, parseFelt, parseInteger, parseKey, toHex } from '../../src/core/felt.js';
import { wireCount, wireFelt, wireKey } from '../../src/core/wire.js';
import { reason, SEED } from '../trie/support.js';

describe('a felt from a user', () => {
  test.each(['0xff', '0XFF', `0x${'0'.repeat(70)}Ff`, '255', '000255', '  0xff\r\n', '\u00a0255\t', 255, 255n])(
    '%o is 255',
    (input) => expect(parseFelt(input)).toBe(255n),
  );

  test.each([
    ['', /empty/],
    ['  ', /empty/],
    ['0x', /no digits after 0x/],
    ['ff', /0x prefix/],
    ['1.5', /not a whole number/],
    [1.5, /not a whole number/],
    [Number.NaN, /not a whole number/],
    ['1e30', /float with an exponent/],
    ['1e+30', /float with an exponent/],
    [2 ** 53, /pass it as a string/],
    ['-1', /negative/],
    ['-0x1', /negative/],
    [-1, /negative/],
    [-1n, /negative/],
    [P, /field prime/],
    [toHex(P), /field prime/],
    [String(P + 1n), /field prime/],
    ['0b11', /0x prefix/],
    ['0o7', /expected hex with 0x, or decimal/],
    ['1_000', /expected hex with 0x, or decimal/],
    ['0x1 2', /expected hex with 0x, or decimal/],
    ['１２', /expected hex with 0x, or decimal/],
    ['0'.repeat(1025), /over 1024 characters/],
    [null, /missing/],
    [true, /a boolean/],
    [['1'], /a list/],
    [{}, /an object/],
  ])('%o is refused: %s', (input, cause) => {
    expect(() => parseFelt(input)).toThrow(reason('BAD_USER_INPUT', cause));
  });

  test('felts end below P, and keys below 2^251', () => {
    expect([parseFelt(P - 1n), parseKey(MAX_KEY), parseKey('0')]).toEqual([P - 1n, MAX_KEY, 0n]);
    expect(() => parseKey(MAX_KEY + 1n, 'address')).toThrow(reason('BAD_USER_INPUT', /address .* below 2\^251/));
  });

  test('an integer may be negative', () => {
    expect(['-0x10', ' -16', -16].map((input) => parseInteger(input, 'integer'))).toEqual([-16n, -16n, -16n]);
  });

  test('every felt comes back from each way to write it', () => {
    const property = fc.property(fc.bigInt(0n, P - 1n), fc.nat(80), (felt, width) => {
      const padded = `0x${felt.toString(16).toUpperCase().padStart(width, '0')}`;
      for (const text of [toHex(felt), padded, ` ${felt} `]) expect(parseFelt(text)).toBe(felt);
      expect(wireFelt(padded, 'It')).toBe(felt);
    });
    fc.assert(property, { seed: SEED });
  });
});

describe('a felt from a node', () => {
  test.each(['', '0x', '12', ' 0x1', '0x1\n', '-0x1', '0x0zz', `0x${'0'.repeat(129)}`, 1, 1n, null])(
    '%o is malformed',
    (input) =>
      expect(() => wireFelt(input, 'The nonce')).toThrow(reason('MALFORMED', /^The nonce is not a hex string\.$/)),
  );

  test('is taken exactly where a plain pattern takes it, whatever character stands at each place', () => {
    const isTaken = (text) => {
      try {
        return wireFelt(text, 'It') === BigInt(text);
      } catch (error) {
        if (error.code !== 'MALFORMED') throw error;
        return false;
      }
    };
    const others = ['\u1680', '\u2003', '\u2028', '\u3000', '\ufeff', '\uff11', '\u0131', ''];
    const characters = [...Array.from({ length: 256 }, (_, code) => String.fromCharCode(code)), ...others];
    const texts = ['0x1', '0x1f2', `0x${'0'.repeat(128)}`].flatMap((text) =>
      [0, 1, 2, text.length - 1, text.length].flatMap((at) =>
        characters.map((character) => text.slice(0, at) + character + text.slice(at + 1)),
      ),
    );
    const small = texts.filter((text) => text.length < 10 || text[2] === '0');
    expect(small.filter((text) => isTaken(text) !== /^0[xX][0-9a-fA-F]{1,128}$/.test(text))).toEqual([]);
  });

  test('is below P, and as a key below 2^251', () => {
    expect(() => wireFelt(toHex(P), 'It')).toThrow(reason('FELT_OUT_OF_RANGE'));
    expect(() => wireKey(toHex(MAX_KEY + 1n), 'It')).toThrow(reason('MALFORMED', /below 2\^251/));
    expect(wireKey(toHex(MAX_KEY), 'It')).toBe(MAX_KEY);
  });

  test.each([-1, 0.5, 2 ** 53, '1'])('%o is no count', (input) => {
    expect(() => wireCount(input, 'It')).toThrow(reason('MALFORMED'));
  });
});

test.each([
  ['parseFelt', (input) => parseFelt(input), /^BAD_USER_INPUT$/],
  ['wireFelt', (input) => wireFelt(input, 'It'), /^(MALFORMED|FELT_OUT_OF_RANGE)$/],
])('%s gives a felt or a short coded error, whatever it is given', (_, parse, codes) => {
  const nearMiss = fc.string({ unit: fc.constantFrom('0x', ...'019aAfeE-+._ \n'), maxLength: 90 });
  const anything = fc.anything({ withBigInt: true, withBoxedValues: true, withNullPrototype: true });
  const property = fc.property(fc.oneof(nearMiss, fc.string({ unit: 'binary' }), anything), (input) => {
    let felt: bigint;
    try {
      felt = parse(input);
    } catch (error) {
      return codes.test(error.code) && error.message.length < 300;
    }
    return felt >= 0n && felt < P && felt === BigInt(typeof input === 'string' ? input.replace('-', '') : input);
  });
  fc.assert(property, { seed: SEED, numRuns: 5000 });
});
