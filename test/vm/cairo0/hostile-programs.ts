// Programs that never end, or that grow without bound.
import { Point } from '@scure/starknet';
import { P, shortString } from '../../../src/core/felt.js';
import { limbs } from './hint-session.js';
import { ALLOCATE, assemble, cell, ENTER_SCOPE, EXIT_SCOPE, encode, hint, push } from './programs.js';

const sizeOf = (lines) => lines.flat(9).flatMap((line) => (typeof line === 'string' ? encode(line) : [])).length;
const forever = (setUp, body, options = {}) => assemble([setUp, body, `jmp rel ${-sizeOf(body)}`], options);
const number = (value) => `cast(${value}, felt)`;
/** Writes through the pointer on top of the stack. */
const writing = (values) => values.map((value, at) => [push(value), `[ap-1] = [[ap-${at + 2}]+${at}]`]);
const using = (name: string, inputs, size: number) => {
  const next = push(`[[ap-${inputs.length + 1}]+${size - 1}]`, `[ap-${inputs.length + 2}] + ${size}`);
  return forever(push('[[fp-5]+1]'), [writing(inputs), next], { builtins: [name] });
};
/** 3,000 distinct felts, which agree in their low 64 bits, from `[fp]`. */
const longArray = [
  ALLOCATE,
  push('[fp]', 3000),
  push(`[ap-1] * ${2n ** 64n}`),
  '[ap-1] = [[ap-3]]',
  push('[ap-3] + 1', '[ap-3] + -1'),
  'jmp rel -7 if [ap-1]',
];
const array = { array_ptr: cell(0), n_elms: number(3000), elm_size: number(1), key: number(1) };
const outputs = (...names: string[]) => Object.fromEntries(names.map((name, at) => [name, cell(3 * at, 'ap')]));
const [G, H] = [Point.BASE, Point.BASE.multiplyUnsafe(77777n)];
const KECCAK = 'starkware.cairo.common.cairo_keccak.';
const P384 = 2n ** 384n - 2n ** 128n - 2n ** 96n + 2n ** 32n - 1n;

export const HOSTILE = {
  'an endless loop': forever([], []),
  'endless recursion': assemble(['call rel 0']),
  'a growing stack': forever(push(P - 5n), push('[ap-1] * [ap-1]')),
  'endless products': forever(push(P - 5n, 25), ['[ap-1] = [ap-2] * [ap-2]']),
  'endless divisions': forever(push(3n ** 150n, 5n ** 100n), ['[ap-2] = [ap] * [ap-1]; ap++']),
  'one write far away': assemble([`ap += ${2 ** 30}`, push(1)]),
  'many writes far apart': forever([], [`ap += ${2 ** 19}`, push(1)]),
  'endless segments': forever([], ALLOCATE),
  'endless scopes': forever([], [ENTER_SCOPE]),
  'many hints at one place': forever([], Array(200).fill([ENTER_SCOPE, EXIT_SCOPE])),
  'endless dicts': forever([], [hint('071c4514', { default_value: number(0) }), 'ap += 1']),
  'endless Pedersen hashes': using('pedersen', [P - 1n, P - 2n], 3),
  'endless Poseidon hashes': using('poseidon', [1, 2, 3], 6),
  'endless curve operations': using('ec_op', [H.x, H.y, G.x, G.y, 2n ** 251n - 1n], 7),
  'endless searches': forever(longArray, [hint('0cfd0a4f', { ...array, key: number('(-1)'), index: cell(0, 'ap') })]),
  'endless sorting': forever(longArray, [
    hint('85e7ca4f', { input: cell(0), input_len: number(3000), ...outputs('output_len', 'output', 'multiplicities') }),
    'ap += 9',
  ]),
  'endless seeded points': forever(longArray, [
    hint('683c9e24', { p: cell(2), len: number(1500), m: cell(0), q: cell(0), s: cell(0, 'ap') }),
  ]),
  'endless Keccak padding': forever([], [ALLOCATE, hint('06186f6f', { keccak_ptr_end: cell(-1, 'ap') })], {
    constants: { [`${KECCAK}keccak.KECCAK_STATE_SIZE_FELTS`]: 25n, [`${KECCAK}packed_keccak.BLOCK_SIZE`]: 999n },
  }),
  'endless wide inverses': forever(push(...limbs(3n ** 240n, 3), ...limbs(P384, 3)), [
    hint('54ff52d4', { b: cell(0), p: cell(3), b_inverse_mod_p: cell(6) }),
  ]),
  'endless wide roots': forever(push(4, 0, 0, ...limbs(P384, 3), ...limbs(P384 - 1n, 3)), [
    hint('b7c4f2d5', {
      x: cell(0),
      p: cell(3),
      generator: cell(6),
      ...outputs('success_x', 'success_gx', 'sqrt_x', 'sqrt_gx'),
    }),
  ]),
  'endless wide divisions': forever(push(...Array(9).fill(P - 1n)), [
    hint('2c6c9356', { a: cell(0), div: cell(6), quotient: cell(9), remainder: cell(15) }),
  ]),
  'endless point sums': forever(push(...Array(6).fill(P >> 1n)), [
    hint('d62c4e1b', { slope: cell(0), point0: cell(0), point1: cell(0) }),
    hint('f743c25c'),
  ]),
  'endless syscalls': forever(push('[[fp-5]]'), [
    writing([shortString('GetBlockNumber')]),
    hint('8bfd84ac', { syscall_ptr: cell(-2, 'ap') }),
    push('[ap-2] + 2'),
  ]),
};
