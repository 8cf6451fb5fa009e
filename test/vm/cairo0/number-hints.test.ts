// Hints against their mathematical definitions. Each is named by the start of its digest.
import { blake2s } from '@noble/hashes/blake2.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { keccak_256 } from '@noble/hashes/sha3.js';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { P } from '../../../src/core/felt.js';
import { WHITELIST } from '../../../src/vm/cairo0/hints/whitelist.js';
import { joined, limbs, once, session } from './hint-session.js';

const LIMB = 2n ** 128n;
const sized = (bits: number, min = 0n) => fc.bigInt({ min, max: 2n ** BigInt(bits) - 1n });
const holds = (...args) => fc.assert(fc.property(...args), { seed: 1, numRuns: 15 });

test('the whitelist has 180 hints', () => expect(Object.keys(WHITELIST)).toHaveLength(180));

describe('felts', () => {
  test.each([
    ['a ≤ b, oldest form', '6e7a9e8f', { a: 4n, b: 4n }, { a: 5n, b: 4n }],
    ['a < b', 'c0c0a637', { a: 3n, b: 4n }, { a: 4n, b: 4n }],
    ['a ≥ 0', '1c7a280d', { a: LIMB - 1n }, { a: LIMB }],
    ['a ≠ b', '818ebdc0', { a: 3n, b: 4n }, { a: 3n, b: 3n }],
    ['a ≠ b, of pointers', '818ebdc0', { a: 3, b: 4 }, { a: 3, b: 4n }],
    ['not 0', '7e0d46e0', { value: 1n }, { value: 0n }],
  ])('asserts %s', (_, digest, good, bad) => {
    expect(once(digest, good)).toEqual({});
    expect(() => once(digest, bad)).toThrow('assertion failed');
  });

  test.each([
    ['a small range', '9019303d', { a: 1n, b: LIMB }, { small_inputs: [1n] }],
    ['a wide range', '9019303d', { a: 0n, b: LIMB }, { small_inputs: [0n] }],
    ['lowest bits', 'b5f32814', { a: 7n, b: 4n }, { a_lsb: [1n], b_lsb: [0n] }],
    ['a bit length', 'b2f30663', { x: 256n }, { bit_length: [9n] }],
    ['the bit length of 0', 'b2f30663', { x: 0n }, { bit_length: [0n] }],
    ['halves', 'ea146de3', { a: 3n * LIMB + 2n }, { low: [2n], high: [3n] }],
    ['a pair of bits', '7f2f03cf', { scalar_u: 0b011n, scalar_v: 0b100n, m: 2n }, { dibit: [2n] }],
    ['two pairs of bits', 'da615b49', { scalar_u: 0b011n, scalar_v: 0b100n, m: 2n }, { quad_bit: [9n] }],
    ['bits past the end', 'da615b49', { scalar_u: -1n, scalar_v: -1n, m: -1n }, { quad_bit: [0n] }],
    ['the highest bit', 'adc50f8e', { scalar_u: [0n, 0n, 5n], scalar_v: [0n, 0n, 16n] }, { len_hi: [4n] }],
    ['no highest bit', 'adc50f8e', { scalar_u: [9n, 9n, 0n], scalar_v: [0n, 0n, 0n] }, { len_hi: [P - 1n] }],
    ['a signed division', 'a522c3d4', { value: -7n, div: 2n, bound: 10n }, { r: [1n], biased_q: [6n] }],
    ['a carry', '98ae4499', { a: LIMB - 1n, b: 1n }, { carry: [1n] }],
    ['no low carry', 'dabdc40f', { a: [LIMB - 2n, 0n], b: [1n, 0n] }, { carry_low: [0n] }],
    ['a difference that wraps', '89875242', { a: [0n, 0n], b: [2n, 0n] }, { res: [LIMB - 2n, LIMB - 1n] }],
    ['a modular difference', '6ed8547c', { a: [2n, 0n, 0n], b: [5n, 0n, 0n], p: [7n, 0n, 0n] }, { res: [4n, 0n, 0n] }],
    ['p for 0, as nodes do', '6ed8547c', { a: [2n, 0n, 0n], b: [2n, 0n, 0n], p: [7n, 0n, 0n] }, { res: [7n, 0n, 0n] }],
  ])('gives %s', (_, digest, operands, outputs) => {
    expect(once(digest, operands, ...Object.keys(outputs))).toEqual(outputs);
  });

  test('a constant with two values is refused', () => {
    const operands = { a: [LIMB - 1n, LIMB - 1n, 0n], b: [1n, 0n, 0n] };
    const carries = (other: bigint) =>
      session({ 'a.SHIFT': LIMB, 'b.SHIFT': other }).run('2e7e94dc', operands, 'carry_d0', 'carry_d1', 'carry_d2');
    expect(carries(LIMB)).toEqual({ carry_d0: [1n], carry_d1: [1n], carry_d2: [0n] });
    expect(() => carries(5n)).toThrow('two meanings');
  });
});

describe('wide integers', () => {
  test.each([
    ['a528cab9', 'a', 2, 2],
    ['e474f0f3', 'a', 3, 3],
    ['e08af076', 'x', 4, 2],
    ['2c6c9356', 'a', 6, 3],
    ['3de20112', 'a', 6, 3],
  ])('%s divides', (digest, name, size, divisorSize) => {
    holds(sized(128 * size), sized(128 * divisorSize - 40, 1n), (a, b) => {
      expect(once(digest, { [name]: limbs(a, size), div: limbs(b, divisorSize) }, 'quotient', 'remainder')).toEqual({
        quotient: limbs(a / b, size),
        remainder: limbs(a % b, divisorSize),
      });
    });
    expect(() => once(digest, { [name]: limbs(1n, size), div: limbs(0n, divisorSize) })).toThrow('by zero');
  });

  test('divides by an expanded divisor', () => {
    const { quotient, remainder } = once(
      '7d9da3c0',
      { a: [9n, 7n], div: [99n, 1n, 99n, 2n, 99n] },
      'quotient',
      'remainder',
    );
    expect([quotient, remainder]).toEqual([
      [3n, 0n],
      [6n, 1n],
    ]);
  });

  test.each([
    ['c79422d5', 'n', 2],
    ['9ce404cc', 'a', 3],
  ])('%s takes a whole root', (digest, name, size) => {
    holds(sized(128 * size, 1n), (value) => {
      const root = joined(once(digest, { [name]: limbs(value, size) }, 'root').root);
      expect(root ** 2n <= value && value < (root + 1n) ** 2n).toBe(true);
    });
  });

  test('reads the sign of 384 bits', () => {
    expect([LIMB / 2n - 1n, LIMB / 2n].map((top) => once('63f0757e', { a: [0n, 0n, top] }).ap)).toEqual([1n, 0n]);
  });

  test.each([
    ['0c30acce', 'b', 2, 2],
    ['54ff52d4', 'b', 3, 3],
    ['098c4e3a', 'x', 4, 2],
  ])('%s inverts', (digest, name, size, primeSize) => {
    const output = `${name}_inverse_mod_p`;
    holds(sized(128 * size, 1n), (value) => {
      const inverse = once(digest, { [name]: limbs(value, size), p: limbs(P, primeSize) }, output)[output];
      expect((joined(inverse) * value) % P).toBe(1n);
    });
  });

  const roots = (digest: string, size: number, x: bigint, p: bigint, generator: bigint) => {
    const operands = { x: limbs(x, size), p: limbs(p, size), generator: limbs(generator, size) };
    return once(digest, operands, 'success_x', 'success_gx', 'sqrt_x', 'sqrt_gx');
  };

  test.each([
    ['3 modulo 4', 'b96f497c', 2, 2n ** 127n - 1n, 3n],
    ['5 modulo 8', 'b7c4f2d5', 3, 2n ** 255n - 19n, 2n],
    ['1 modulo 8', 'b96f497c', 2, 2n ** 64n - 2n ** 32n + 1n, 7n],
  ])('takes a root modulo a prime that is %s', (_, digest, size, p, generator) => {
    for (const x of [2n, 3n, 4n, 7n, p - 5n]) {
      const found = roots(digest, size, x, p, generator);
      expect(found.success_x[0] + found.success_gx[0]).toBe(1n);
      expect(joined(found.sqrt_x) ** 2n % p).toBe(found.success_x[0] * x);
      expect(joined(found.sqrt_gx) ** 2n % p).toBe((found.success_gx[0] * x * generator) % p);
    }
  });

  test('refuses a root modulo a number that is not prime', () => {
    expect(() => roots('b96f497c', 2, 0n, 1729n, 2n)).toThrow('not an odd prime');
  });

  test('takes the even root modulo 2^255 − 19', () => {
    const p = 2n ** 255n - 19n;
    holds(sized(120, 1n), (root) => {
      expect(joined(once('90ac0014', { xx: limbs(root * root, 2) }, 'x').x)).toBe(root % 2n ? p - root : root);
    });
  });
});

describe('hashes', () => {
  const KECCAK = 'starkware.cairo.common.cairo_keccak.';
  const constants = {
    'sha.SHA256_INPUT_CHUNK_SIZE_FELTS': 16n,
    'sha.SHA256_STATE_SIZE_FELTS': 8n,
    [`${KECCAK}keccak.KECCAK_STATE_SIZE_FELTS`]: 25n,
    [`${KECCAK}packed_keccak.BLOCK_SIZE`]: 12n,
  };
  const zeros = (count: number) => Array(count).fill(0n);
  const wordsOf = (bytes: Uint8Array, read: string, size = 4) =>
    Array.from({ length: bytes.length / size }, (_, index) => BigInt(Buffer.from(bytes)[read](index * size)));

  test('SHA-256 of two blocks, and the padding of a batch', () => {
    const { run, segment, cells } = session(constants);
    const message = Uint8Array.from({ length: 64 }, (_, index) => 3 * index);
    const [state, output, end, again] = [segment(), segment(), segment(), segment()];
    run('fa4977ff', { sha256_start: segment(wordsOf(message, 'readUInt32BE')), output: state });
    run('d48d6e82', { sha256_start: segment([2n ** 31n, ...zeros(14), 512n]), state, output });
    expect(cells(output)).toEqual(wordsOf(sha256(message), 'readUInt32BE'));
    expect(() => run('fa4977ff', { sha256_start: segment([2n ** 32n, ...zeros(15)]), output })).toThrow('too wide');

    run('b1984191', { sha256_ptr_end: end });
    run('d48d6e82', { sha256_start: end, state: end + 16, output: again });
    expect(cells(end)).toEqual(
      Array(6)
        .fill([...zeros(16), 0x6a09e667n, ...cells(end).slice(17, 24), ...cells(again)])
        .flat(),
    );
  });

  test('Blake2s of one block, and the padding of a batch', () => {
    const { run, segment, cells } = session();
    const [output, end] = [segment(), segment()];
    run('bacbb29c', { blake2s_start: segment([0x030201n, ...zeros(15)]), n_bytes: 3n, output });
    expect(cells(output)).toEqual(wordsOf(blake2s(Uint8Array.of(1, 2, 3)), 'readUInt32LE'));
    run('8e043f0a', { blake2s_ptr_end: end });
    expect(cells(end)).toHaveLength(6 * 34);
    expect(cells(end).slice(-10)).toEqual([0n, 0xffffffffn, ...wordsOf(blake2s(new Uint8Array()), 'readUInt32LE')]);
  });

  test('the Keccak permutation in its three forms, and the padding of a batch', () => {
    const { run, segment, cells } = session(constants);
    const empty = [1n, ...zeros(15), 2n ** 63n, ...zeros(8)];
    const [first, second, output, end] = [segment(empty), segment(empty), segment(), segment()];
    run('f9f0e5ab', { keccak_ptr_start: first, output });
    run('b78ac0ae', { keccak_ptr: first + 25 });
    run('43378fb5', { keccak_ptr: second + 25 });
    expect(cells(output).slice(0, 4)).toEqual(wordsOf(keccak_256(new Uint8Array()), 'readBigUInt64LE', 8));
    expect([cells(first), cells(second)]).toEqual(Array(2).fill([...empty, ...cells(output)]));

    expect(() => run('7bf697e0', { keccak_ptr_end: end })).toThrow('assertion failed');
    run('06186f6f', { keccak_ptr_end: end });
    expect(cells(end)).toHaveLength(12 * 50);
    expect(cells(end).slice(-26, -24)).toEqual([0n, 0xf1258f7940e1dde7n]);
  });

  test.each([
    ['f9be3de4', 4n],
    ['e5bbdb78', 8n],
  ])('%s knows a full word', (digest, size) => {
    expect([size - 1n, size].flatMap((n_bytes) => once(digest, { n_bytes }, 'full_word').full_word)).toEqual([0n, 1n]);
  });
});
