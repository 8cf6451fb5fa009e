import type { FeltInput } from '../../src/core/felt.js';
import type { Hasher, Pair } from '../../src/hash/hasher.js';

const MAX_ENTRIES = 50_000;

/** For the simulator alone, as many tests build the same blocks. Code under test must work out its own hashes. */
export function memoisedHasher(hasher: Hasher): Hasher {
  const pedersen = memoised<Pair>((pairs) => hasher.pedersenBatch(pairs));
  const poseidon = memoised<Pair>((pairs) => hasher.poseidonBatch(pairs));
  const poseidonMany = memoised((lists) => lists.map((list) => hasher.poseidonMany(list)));
  return {
    ...hasher,
    pedersenBatch: pedersen,
    poseidonBatch: poseidon,
    poseidon: (a, b) => poseidon([[a, b]])[0],
    poseidonMany: (values) => poseidonMany([values])[0],
  };
}

function memoised<Input extends readonly FeltInput[]>(hashAll: (inputs: Input[]) => bigint[]) {
  const known = new Map<string, bigint>();
  return (inputs: readonly Input[]) => {
    if (known.size > MAX_ENTRIES) known.clear();
    const keys = inputs.map(keyOf);
    const hashes = keys.map((key) => known.get(key));
    const missing = [...hashes.keys()].filter((index) => hashes[index] === undefined);
    for (const [place, hash] of hashAll(missing.map((index) => inputs[index])).entries()) {
      hashes[missing[place]] = hash;
      known.set(keys[missing[place]], hash);
    }
    return hashes;
  };
}

/** A bigint is far quicker to write in hex than in decimal. */
function keyOf(felts: readonly FeltInput[]) {
  return felts.map((felt) => (typeof felt === 'bigint' ? `0x${felt.toString(16)}` : felt)).join();
}
