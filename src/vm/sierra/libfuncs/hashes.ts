// Hashes, one step at a time. The contract does the padding.
import { shortString } from '../../../core/felt.js';
import { STEPS } from '../../costs.js';
import { blake2sCompress, keccakF, sha256Compress, sha512Compress } from '../../math/hashes.js';
import { type Family, named, PASS, syscall, value, values } from '../libfunc.js';
import { arrayOf, felt, felts, illTyped, int, list, span, type Value } from '../values.js';

/** The words of 64 bits that Keccak-256 absorbs at a time. */
const KECCAK_RATE = 17;

const words = (value: Value, count: number) => (list(value).length === count ? list(value).map(int) : illTyped());
const words32 = (value: Value, count: number) => words(value, count).map(Number);

const blake2s = (isLast: boolean) =>
  value(0, STEPS.compress, (state, count, block) =>
    blake2sCompress(words32(state, 8), words32(block, 16), Number(int(count) & 0xffffffffn), isLast).map(BigInt),
  );

export const hashes: Family = {
  pedersen: value(1, STEPS.pedersen, (a, b, _c, host) => host.hasher.pedersen(felt(a), felt(b))),
  hades_permutation: values(1, STEPS.hades, (a, b, c, host) => host.hasher.hades(felt(a), felt(b), felt(c))),
  blake2s_compress: blake2s(false),
  blake2s_finalize: blake2s(true),

  ...named('sha256_state_handle_init sha256_state_handle_digest', PASS),
  ...named('sha512_state_handle_init sha512_state_handle_digest', PASS),
  sha256_process_block_syscall: syscall(STEPS.compress, (state, block) => [
    0,
    sha256Compress(words32(state, 8), words32(block, 16)).map(BigInt),
  ]),
  sha512_process_block_syscall: syscall(STEPS.sha512, (state, block) => [
    0,
    sha512Compress(words(state, 8), words(block, 16)),
  ]),

  keccak_syscall: syscall(30, (input, _b, _c, host) => {
    const blocks = span(input).length / KECCAK_RATE;
    if (!Number.isInteger(blocks)) return [1, arrayOf([shortString('Invalid input length')])];
    host.spend(blocks * STEPS.keccak);
    const lanes = felts(input);
    let state = new Array<bigint>(25).fill(0n);
    for (let start = 0; start < lanes.length; start += KECCAK_RATE) {
      const block = lanes.slice(start, start + KECCAK_RATE);
      state = keccakF(state.map((lane, index) => lane ^ (block[index] ?? 0n)));
    }
    const [a = 0n, b = 0n, c = 0n, d = 0n] = state;
    return [0, [a | (b << 64n), c | (d << 64n)]];
  }),
};
