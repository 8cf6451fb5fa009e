// What earlier calls have shown. All of it but the hashes is only a guess at what the next call will read.
import { LRUCache } from 'lru-cache';
import type { Felt, FeltInput } from '../core/felt.js';
import type { Hasher } from '../hash/hasher.js';
import type { BlockContext, Call, CallHasher, Reads, VmRead } from '../vm/index.js';

const VALUES = 32_000;
const FUNCTIONS = 4096;
const HASHES = 20_000;
const LIST_BYTES = 8 * 2 ** 20;
const BYTES_PER_READ = 160;

/** Equal for equal questions. Text, because a contract can choose bigints that all collide in a Map. */
export function idOf(question: VmRead): string {
  if (question.type === 'slot') return `${question.address.toString(32)}:${question.key.toString(32)}`;
  return question.type === 'contract' ? question.address.toString(32) : `#${question.classHash.toString(32)}`;
}

export function functionId({ address, selector }: Pick<Call, 'address' | 'selector'>): string {
  return `${address.toString(32)} ${selector.toString(32)}`;
}

export function callId(call: Call): string {
  return `${functionId(call)} ${call.calldata.map((felt) => felt.toString(32))}`;
}

export class CallMemory {
  /** Slots, class hashes and declarations as last proven, at whichever block. */
  readonly values = new LRUCache<string, Felt>({ max: VALUES });
  /** What a call read, if guessing did not find it all in one round. */
  readonly reads = new LRUCache<string, Reads>({
    maxSize: LIST_BYTES,
    sizeCalculation: ({ slots, contracts }, id) => id.length + BYTES_PER_READ * (4 + slots.length + contracts.length),
  });
  /** The functions whose last call took over two rounds, though its classes were at hand. */
  readonly hardToGuess = new LRUCache<string, true>({ max: FUNCTIONS });
  /** The class whose ABI last described a function. */
  readonly abiClasses = new LRUCache<string, Felt>({ max: FUNCTIONS });
  block: BlockContext = { number: 0, timestamp: 0, sequencer: 0n, starknetVersion: '0.14.0' };
}

/** Pedersen hashes are most of what a getter costs, and each run of a call makes the same ones. */
export function rememberingHasher(hasher: Hasher): CallHasher {
  const known = new Map<string, Felt>();
  return {
    hades: (a, b, c) => hasher.hades(a, b, c),
    pedersen(a: FeltInput, b: FeltInput) {
      const id = `${BigInt(a).toString(32)} ${BigInt(b).toString(32)}`;
      let hash = known.get(id);
      if (hash !== undefined) return hash;
      hash = hasher.pedersen(a, b);
      if (known.size >= HASHES) known.clear();
      known.set(id, hash);
      return hash;
    },
  };
}
