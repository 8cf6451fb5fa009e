// The hashes of long inputs that class hashes are made of, in steps short enough to share the event loop.

import { blake2s } from '@noble/hashes/blake2.js';
import { keccak_256 } from '@noble/hashes/sha3.js';
import { bytesToHex, utf8ToBytes } from '@noble/hashes/utils.js';
import { truncateKeccak } from '../../cairo/address.js';
import { type Felt, P } from '../../core/felt.js';
import { paced } from '../../core/pace.js';
import { chunks } from '../../core/work.js';
import type { Hasher } from '../../hash/hasher.js';

const KECCAK_BYTES_PER_STEP = 16_384;
const POSEIDON_FELTS_PER_STEP = 64;
const PEDERSEN_FELTS_PER_STEP = 8;
const BLAKE_FELTS_PER_STEP = 256;

export class Digests {
  constructor(
    readonly hasher: Hasher,
    readonly signal?: AbortSignal,
  ) {}

  /** `sn_keccak` of the pieces, joined. */
  async keccak(pieces: readonly string[]): Promise<Felt> {
    const keccak = keccak_256.create();
    for (const piece of pieces) {
      const bytes = utf8ToBytes(piece);
      for (let start = 0; start < bytes.length; start += KECCAK_BYTES_PER_STEP) {
        await paced(() => keccak.update(bytes.subarray(start, start + KECCAK_BYTES_PER_STEP)), this.signal);
      }
    }
    return truncateKeccak(keccak.digest());
  }

  async poseidon(felts: readonly Felt[]): Promise<Felt> {
    const sponge = this.hasher.poseidonSponge();
    for (const chunk of chunks(felts, POSEIDON_FELTS_PER_STEP)) await paced(() => sponge.absorb(chunk), this.signal);
    return paced(() => sponge.digest(), this.signal);
  }

  /** The chain from 0 through each felt, and then their count. */
  async pedersen(felts: readonly Felt[]): Promise<Felt> {
    let state = 0n;
    for (const chunk of chunks([...felts, BigInt(felts.length)], PEDERSEN_FELTS_PER_STEP)) {
      state = await paced(() => chunk.reduce((hash, felt) => this.hasher.pedersen(hash, felt), state), this.signal);
    }
    return state;
  }

  async blake(felts: readonly Felt[]): Promise<Felt> {
    const blake = blake2s.create();
    for (const chunk of chunks(felts, BLAKE_FELTS_PER_STEP))
      await paced(() => blake.update(blakeWords(chunk)), this.signal);
    return paced(() => BigInt(`0x${bytesToHex(blake.digest().reverse())}`) % P, this.signal);
  }
}

/** A felt under 2^63 is two 32-bit words, and any other is eight with the top bit set. High words come first. */
function blakeWords(felts: readonly Felt[]): Uint8Array {
  const view = new DataView(new ArrayBuffer(32 * felts.length));
  let end = 0;
  for (const felt of felts) {
    const small = felt < 2n ** 63n;
    const value = small ? felt : felt | (1n << 255n);
    for (let shift = small ? 32n : 224n; shift >= 0n; shift -= 32n) {
      view.setUint32(end, Number(BigInt.asUintN(32, value >> shift)), true);
      end += 4;
    }
  }
  return new Uint8Array(view.buffer, 0, end);
}
