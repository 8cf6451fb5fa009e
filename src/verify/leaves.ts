import type { ContractState } from '../core/chain.js';
import type { Felt } from '../core/felt.js';
import type { Work } from '../core/work.js';
import type { Hasher } from '../hash/hasher.js';
import { hashPairs } from '../trie/node.js';
import { topLabels } from '../trie/pool.js';
import type { RawAnswer } from './answer.js';

/** Guessing is quadratic in the contracts of one answer. This admits 140 of them. */
const MAX_GUESSES_PER_ANSWER = 20_000;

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
    while (leaves.some((leaf) => !this.#hashed.has(leaf))) {
      const round = this.#rounds.next();
      if (round.done) break;
      const states = round.value.filter((state) => this.#isNew(state));
      const hashes = yield* hashLeaves(this.hasher, states);
      for (const [index, state] of states.entries()) this.#hashed.set(hashes[index] as Felt, state);
    }
    return this.#hashed;
  }

  #isNew(state: ContractState): boolean {
    const before = this.#tried.size;
    return this.#tried.add(identity(state)).size > before;
  }
}

function* candidates(answers: readonly RawAnswer[]): Generator<ContractState[]> {
  yield answers.flatMap(({ leaves }) => leaves.map((leaf) => ({ ...leaf, storageRoot: leaf.storageRoot ?? 0n })));

  // An older Juno sends the wrong storage root, and shuffles the storage proofs whose top nodes have the right ones.
  for (const { leaves, storageNodes } of answers) {
    const tops = storageNodes.flatMap(topLabels).slice(0, MAX_GUESSES_PER_ANSWER);
    const plausible = new Set(tops.map(String));
    const doubtful = leaves.filter(({ storageRoot }) => !plausible.has(String(storageRoot)));
    const rounds = Math.floor(MAX_GUESSES_PER_ANSWER / doubtful.length);
    for (const storageRoot of [0n, ...tops].slice(0, rounds)) yield doubtful.map((leaf) => ({ ...leaf, storageRoot }));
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
