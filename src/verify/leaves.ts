import type { ContractState } from '../core/chain.js';
import type { Felt } from '../core/felt.js';
import { chunks, type Work } from '../core/work.js';
import type { Hasher } from '../hash/hasher.js';
import { hashPairs } from '../trie/node.js';
import { topLabels } from '../trie/pool.js';
import type { RawAnswer } from './answer.js';

/** Guessing is quadratic in the contracts with storage in one answer. This admits 141 of them. */
const MAX_GUESSES_PER_ANSWER = 20_000;
const CLAIMS_PER_ROUND = 256;

/**
 * Finds what contract leaves commit to, by hashing what the answers claim. Position plays no part: a claim belongs to
 * the leaf that it hashes to.
 */
export class LeafSearch {
  readonly #hashed = new Map<Felt, ContractState>();
  readonly #tried = new Set<string>();
  readonly #rounds: Generator<ContractState[]>;

  constructor(
    private readonly hasher: Hasher,
    answers: readonly RawAnswer[],
  ) {
    this.#rounds = candidates(answers);
  }

  /** `settled` are states that are already proven, which need not be hashed again. */
  *find(leaves: readonly Felt[], settled: Iterable<ContractState>): Work<ReadonlyMap<Felt, ContractState>> {
    for (const state of settled) this.#tried.add(identity(state));
    const wanted = new Set(leaves.filter((leaf) => !this.#hashed.has(leaf)));
    while (wanted.size > 0) {
      const round = this.#rounds.next();
      if (round.done) break;
      const states = round.value.filter((state) => this.#isNew(state));
      const hashes = yield* hashLeaves(this.hasher, states);
      for (const [index, hash] of hashes.entries()) {
        this.#hashed.set(hash, states[index] as ContractState);
        wanted.delete(hash);
      }
    }
    return this.#hashed;
  }

  #isNew(state: ContractState): boolean {
    const before = this.#tried.size;
    return this.#tried.add(identity(state)).size > before;
  }
}

/** The likeliest first, a few at a time, so that nothing is hashed once every leaf is found. */
function* candidates(answers: readonly RawAnswer[]): Generator<ContractState[]> {
  const claims = answers.flatMap(({ leaves }) =>
    leaves.map((leaf) => ({ ...leaf, storageRoot: leaf.storageRoot ?? 0n })),
  );
  yield* chunks(claims, CLAIMS_PER_ROUND);
  for (const answer of answers) yield* guesses(answer);
}

/** An older Juno sends the wrong storage root, and shuffles the storage proofs whose top nodes have the right ones. */
function* guesses({ leaves, storageNodes }: RawAnswer): Generator<ContractState[]> {
  const tops = new Map(storageNodes.flatMap(topLabels).map((top) => [String(top), top]));
  const doubtful = leaves.filter(({ storageRoot }) => !tops.has(String(storageRoot)));
  const withoutStorage = doubtful.map((leaf) => ({ ...leaf, storageRoot: 0n }));
  const distinct = [...new Map(withoutStorage.map((state) => [identity(state), state])).values()];
  yield* chunks(distinct, CLAIMS_PER_ROUND);

  // Leaves keep the order of the request. Those asked for their address alone come last there, and must not use up
  // the guesses of the others.
  const roots = [...tops.values()];
  for (const claim of distinct.slice(0, Math.floor(MAX_GUESSES_PER_ANSWER / Math.max(roots.length, 1)))) {
    yield roots.map((storageRoot) => ({ ...claim, storageRoot }));
  }
}

function* hashLeaves(hasher: Hasher, states: readonly ContractState[]): Work<Felt[]> {
  let hashes = states.map((state) => state.classHash);
  for (const next of [(s: ContractState) => s.storageRoot, (s: ContractState) => s.nonce, () => 0n]) {
    const pairs = states.map((state, index) => [hashes[index] as Felt, next(state)] as const);
    hashes = yield* hashPairs(hasher, 'pedersen', pairs);
  }
  return hashes;
}

function identity({ classHash, nonce, storageRoot }: ContractState): string {
  return `${classHash.toString(16)}:${nonce.toString(16)}:${storageRoot.toString(16)}`;
}
