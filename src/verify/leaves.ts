import type { ContractState } from '../core/chain.js';
import type { Felt } from '../core/felt.js';
import { ITEMS_PER_STEP } from '../core/pace.js';
import { chunks } from '../core/work.js';
import type { Hasher } from '../hash/hasher.js';
import { topLabels } from '../trie/top-labels.js';
import type { RawAnswer } from './answer.js';

/** Guessing is quadratic in the contracts with storage in one answer. This admits 141 of them. */
const MAX_GUESSES_PER_ANSWER = 20_000;
const CLAIMS_PER_ROUND = 128;

/**
 * Finds what contract leaves commit to, by hashing what the answers claim. Position plays no part: a claim belongs to
 * the leaf that it hashes to.
 */
export class LeafSearch {
  /** Whether every candidate has been hashed. */
  exhausted = false;
  readonly #hashed = new Map<Felt, ContractState>();
  readonly #tried = new Set<string>();
  readonly #rounds: Generator<ContractState[]>;

  constructor(
    private readonly hasher: Hasher,
    answers: readonly RawAnswer[],
  ) {
    this.#rounds = candidates(answers);
  }

  /** The state that hashes to `leaf`, among those hashed so far. */
  stateOf(leaf: Felt): ContractState | undefined {
    return this.#hashed.get(leaf);
  }

  /** Hashes the next few candidates. `proven` are states that need not be hashed again. */
  hashMore(proven: readonly ContractState[]): void {
    for (const state of proven) this.#tried.add(identity(state));
    const round = this.#rounds.next();
    this.exhausted = round.done === true;
    const states = round.done ? [] : round.value.filter((state) => this.#isNew(state));
    for (const [index, hash] of hashLeaves(this.hasher, states).entries()) {
      this.#hashed.set(hash, states[index] as ContractState);
    }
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
  const tops = new Map<string, Felt>();
  yield* overRounds(topLabels(storageNodes), (top) => {
    if (top !== undefined) tops.set(String(top), top);
  });
  const doubtful = new Map<string, ContractState>();
  yield* overRounds(leaves, (leaf) => {
    const withoutStorage = { ...leaf, storageRoot: 0n };
    if (!tops.has(String(leaf.storageRoot))) doubtful.set(identity(withoutStorage), withoutStorage);
  });
  const distinct = [...doubtful.values()];
  yield* chunks(distinct, CLAIMS_PER_ROUND);

  // Leaves keep the order of the request. Those asked for their address alone come last there, and must not use up
  // the guesses of the others.
  const roots = [...tops.values()];
  for (const claim of distinct.slice(0, Math.floor(MAX_GUESSES_PER_ANSWER / Math.max(roots.length, 1)))) {
    yield* chunks(
      roots.map((storageRoot) => ({ ...claim, storageRoot })),
      CLAIMS_PER_ROUND,
    );
  }
}

/** Goes through a long list. Its rounds have nothing to hash, and are there to let other work run between them. */
function* overRounds<T>(items: Iterable<T>, use: (item: T) => void): Generator<ContractState[]> {
  let count = 0;
  for (const item of items) {
    use(item);
    if (++count % ITEMS_PER_STEP === 0) yield [];
  }
}

function hashLeaves(hasher: Hasher, states: readonly ContractState[]): Felt[] {
  let hashes = states.map((state) => state.classHash);
  for (const next of [(s: ContractState) => s.storageRoot, (s: ContractState) => s.nonce, () => 0n]) {
    const pairs = states.map((state, index) => [hashes[index] as Felt, next(state)] as const);
    hashes = hasher.pedersenBatch(pairs);
  }
  return hashes;
}

function identity({ classHash, nonce, storageRoot }: ContractState): string {
  return `${classHash.toString(16)}:${nonce.toString(16)}:${storageRoot.toString(16)}`;
}
