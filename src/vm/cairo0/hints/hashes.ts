// Keccak, SHA-256 and Blake2s. A hint computes a block at once, and the program checks its blocks later, in batches
// that a last hint fills up with blocks of zeros.
import { SHA256_IV } from '@noble/hashes/_md.js';
import { keccak_256 } from '@noble/hashes/sha3.js';
import type { Felt } from '../../../core/felt.js';
import { blake2sCompress, keccakF, sha256Compress } from '../../math/hashes.js';
import { STEPS } from '../costs.js';
import { check, type Pointer, shift } from '../memory.js';
import type { Effect, Hint } from './hint.js';
import { fromBytes, halves, toBytes } from './integers.js';

const KECCAK = 'starkware.cairo.common.cairo_keccak.';
const LANES = 25;
/** Nodes take this for the batch of SHA-256 and of Blake2s, whatever the program says. */
const BATCH = 7;
const ZERO_BLOCK = new Array<number>(16).fill(0);
const SHA256_START = [...SHA256_IV];
/** Blake2s starts as SHA-256 does, but for its parameters: no key, and 32 bytes of output. */
const BLAKE2S_START = SHA256_START.map((word, index) => (index === 0 ? (word ^ 0x01010020) >>> 0 : word));

function fitting(felts: Felt[], bits: bigint): Felt[] {
  check(
    felts.every((felt) => felt >> bits === 0n),
    'a word to hash is too wide',
  );
  return felts;
}

function readWords(hint: Hint, name: string, count: number): number[] {
  return fitting(hint.memory.felts(hint.pointer(name), count), 32n).map(Number);
}

function writeBlocks(hint: Hint, start: Pointer, words: readonly (number | bigint)[], times = 1): void {
  hint.host.spend(STEPS.keccak);
  const felts = words.map(BigInt);
  for (let block = 0; block < times; block++) hint.memory.write(start + block * felts.length, felts);
}

export const hasFullWord =
  (bytes: bigint): Effect =>
  (hint) =>
    hint.set('full_word', hint.felt('n_bytes') >= bytes);

// Keccak.

export function keccakOfBytes(hint: Hint): void {
  const length = hint.felt('length');
  const words = hint.memory.felts(hint.pointer('data'), (length + 15n) / 16n);
  hint.host.spend(STEPS.keccak + words.length * 4 * STEPS.entry);
  const hash = keccak_256.create();
  for (const [index, word] of words.entries()) {
    const size = Math.min(16, Number(length) - 16 * index);
    fitting([word], BigInt(8 * size));
    hash.update(toBytes(word, size));
  }
  const [low, high] = halves(fromBytes(hash.digest()));
  hint.set('high', high);
  hint.set('low', low);
}

export const writeLanes: Effect = (hint) =>
  hint.write(hint.pointer('inputs'), [...halves(hint.felt('low'), 64), ...halves(hint.felt('high'), 64)]);

export const isBelowWord: Effect = (hint) =>
  hint.setAtAp(hint.felt('n_bytes') < hint.table.constant(`${KECCAK}keccak.BYTES_IN_WORD`));

export function fillsBlock(hint: Hint): void {
  const rate = `${KECCAK}keccak.KECCAK_FULL_RATE_IN_BYTES`;
  const name = hint.table.has(rate) ? rate : rate.replace('cairo_keccak', 'builtin_keccak');
  hint.setAtAp(hint.felt('n_bytes') >= hint.table.constant(name));
}

function permute(hint: Hint, lanes: Felt[]): Felt[] {
  check(hint.table.constant(`${KECCAK}keccak.KECCAK_STATE_SIZE_FELTS`) === BigInt(LANES));
  return keccakF([...fitting(lanes, 64n)]);
}

function writePermutation(hint: Hint, input: Pointer, output: Pointer): void {
  writeBlocks(hint, output, permute(hint, hint.memory.felts(input, LANES)));
}

export const permuteLastState: Effect = (hint) =>
  writePermutation(hint, shift(hint.pointer('keccak_ptr'), -LANES), hint.pointer('keccak_ptr'));

export const permuteToOutput: Effect = (hint) =>
  writePermutation(hint, hint.pointer('keccak_ptr_start'), hint.pointer('output'));

export const padKeccak =
  (batchBound: bigint): Effect =>
  (hint) => {
    const batch = hint.table.constant(`${KECCAK}packed_keccak.BLOCK_SIZE`);
    check(batch > 0n && batch < batchBound);
    const zeros = new Array<Felt>(LANES).fill(0n);
    writeBlocks(hint, hint.pointer('keccak_ptr_end'), [...zeros, ...permute(hint, zeros)], Number(batch));
  };

// SHA-256.

function writeSha256(hint: Hint, state: number[]): void {
  check(hint.table.constant('.SHA256_INPUT_CHUNK_SIZE_FELTS') === 16n);
  writeBlocks(hint, hint.pointer('output'), sha256Compress(state, readWords(hint, 'sha256_start', 16)));
}

export const sha256FirstBlock: Effect = (hint) => writeSha256(hint, SHA256_START);

export function sha256NextBlock(hint: Hint): void {
  check(hint.table.constant('.SHA256_STATE_SIZE_FELTS') === 8n);
  writeSha256(hint, readWords(hint, 'state', 8));
}

export function padSha256(hint: Hint): void {
  const block = [...ZERO_BLOCK, ...SHA256_START, ...sha256Compress(SHA256_START, ZERO_BLOCK)];
  writeBlocks(hint, hint.pointer('sha256_ptr_end'), block, BATCH - 1);
}

// Blake2s.

export function blake2sOnlyBlock(hint: Hint): void {
  const length = Number(fitting([hint.felt('n_bytes')], 32n)[0]);
  const output = blake2sCompress(BLAKE2S_START, readWords(hint, 'blake2s_start', 16), length, true);
  writeBlocks(hint, hint.pointer('output'), output);
}

export function padBlake2s(hint: Hint): void {
  const block = [
    ...ZERO_BLOCK,
    ...BLAKE2S_START,
    0,
    0xffffffff,
    ...blake2sCompress(BLAKE2S_START, ZERO_BLOCK, 0, true),
  ];
  writeBlocks(hint, hint.pointer('blake2s_ptr_end'), block, BATCH - 1);
}
