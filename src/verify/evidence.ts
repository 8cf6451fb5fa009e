import { ProofError } from '../core/errors.js';
import { type Felt, shortString } from '../core/felt.js';
import type { Question } from '../core/question.js';
import { chunks, type Work } from '../core/work.js';
import type { Hasher } from '../hash/hasher.js';
import { NodePool } from '../trie/pool.js';
import { missingNode } from '../trie/walk.js';
import type { RawAnswer } from './answer.js';
import type { Facts, TrieRoots } from './facts.js';
import { LeafSearch } from './leaves.js';
import { Gap, type Proven, type StateCommitment, StateReader } from './state.js';

const STATE_TAG = shortString('STARKNET_STATE_V0');
const READS_PER_STEP = 128;

/** Whether two trie roots can make up this state root. The shortcut for no classes needs `#openStateRoot` too. */
export function fitsStateRoot(hasher: Hasher, { contractsRoot, classesRoot }: TrieRoots, stateRoot: Felt): boolean {
  if (classesRoot === 0n && contractsRoot === stateRoot) return true;
  return hasher.poseidonMany([STATE_TAG, contractsRoot, classesRoot]) === stateRoot;
}

export function stateRootMismatch(): ProofError {
  return new ProofError('STATE_ROOT_MISMATCH', "The roots in the proof do not make up the block's state root.");
}

export function* readAll(reader: StateReader, questions: readonly Question[]): Work<(Proven | Gap | ProofError)[]> {
  const outcomes: (Proven | Gap | ProofError)[] = [];
  for (const chunk of chunks(questions, READS_PER_STEP)) {
    if (outcomes.length > 0) yield;
    outcomes.push(...chunk.map((question) => tryRead(reader, question)));
  }
  return outcomes;
}

function tryRead(reader: StateReader, question: Question): Proven | Gap | ProofError {
  try {
    return reader.read(question);
  } catch (error) {
    if (error instanceof ProofError) return error;
    throw error;
  }
}

/**
 * Answers from a node, as a source of facts. They may come from any block: only what hashes to a gap under our own
 * state root is taken from them.
 */
export class Evidence {
  readonly #pools: { readonly pedersen: NodePool; readonly poseidon: NodePool };
  readonly #leaves: LeafSearch;
  #rootFault: ProofError | undefined;

  private constructor(
    private readonly hasher: Hasher,
    private readonly facts: Facts,
    private readonly answers: readonly RawAnswer[],
  ) {
    this.#pools = { pedersen: new NodePool(hasher, 'pedersen'), poseidon: new NodePool(hasher, 'poseidon') };
    this.#leaves = new LeafSearch(hasher, answers);
  }

  static *gather(hasher: Hasher, facts: Facts, answers: readonly RawAnswer[]): Work<Evidence> {
    const evidence = new Evidence(hasher, facts, answers);
    for (const answer of answers) {
      yield* evidence.#pools.poseidon.add(answer.classNodes);
      for (const nodes of [answer.contractNodes, ...answer.storageNodes]) yield* evidence.#pools.pedersen.add(nodes);
    }
    return evidence;
  }

  /** Proves each question in turn, or says why it is not proven. */
  *prove(commitment: StateCommitment, questions: readonly Question[]): Work<(Proven | ProofError)[]> {
    const outcomes = new Array<Proven | ProofError>(questions.length);
    const sought = new Set<string>();
    // Each pass goes one link further down: roots, the contracts and classes tries, leaves, storage.
    for (let open = [...questions.keys()]; open.length > 0; ) {
      const reader = new StateReader(this.facts, commitment);
      const gaps = new Map<string, Gap>();
      const stillOpen: number[] = [];
      for (const [position, index] of open.entries()) {
        if (position % READS_PER_STEP === READS_PER_STEP - 1) yield;
        const read = tryRead(reader, questions[index] as Question);
        if (read instanceof Gap && !sought.has(read.id)) {
          gaps.set(read.id, read);
          stillOpen.push(index);
        } else outcomes[index] = read instanceof Gap ? this.#whyOpen(read) : read;
      }
      open = stillOpen;
      for (const id of gaps.keys()) sought.add(id);
      yield* this.#fill([...gaps.values()], reader);
    }
    return outcomes;
  }

  /** Checks all that the answers hold of the contracts and classes tries, and throws at a node that is false. */
  *checkTries({ contractsRoot, classesRoot }: TrieRoots): Work<void> {
    yield* this.#pools.pedersen.admit([contractsRoot], this.facts.pedersen);
    yield* this.#pools.poseidon.admit([classesRoot], this.facts.poseidon);
    const fault = this.#pools.pedersen.firstFault ?? this.#pools.poseidon.firstFault;
    if (fault) throw fault;
  }

  *#fill(gaps: readonly Gap[], reader: StateReader): Work<void> {
    const among = (kind: keyof Facts): Felt[] => gaps.filter((gap) => gap.among === kind).map((gap) => gap.hash);
    for (const stateRoot of among('stateRoots')) yield* this.#openStateRoot(stateRoot);
    yield* this.#pools.pedersen.admit(among('pedersen'), this.facts.pedersen);
    yield* this.#pools.poseidon.admit(among('poseidon'), this.facts.poseidon);

    const leaves = among('contractLeaves');
    const found = yield* this.#leaves.find(leaves, reader.openedContracts());
    for (const leaf of leaves) {
      const state = found.get(leaf);
      if (state) this.facts.contractLeaves.set(leaf, state);
    }
  }

  *#openStateRoot(stateRoot: Felt): Work<void> {
    const answer = this.answers.find((roots) => fitsStateRoot(this.hasher, roots, stateRoot));
    if (!answer) return;
    const { contractsRoot, classesRoot } = answer;
    if (contractsRoot === stateRoot && stateRoot !== 0n) {
      // Any state root can be passed off as "a contracts root with no classes", which would prove every class absent.
      // Only a real contracts root opens as a Pedersen node.
      yield* this.#pools.pedersen.admit([contractsRoot], this.facts.pedersen);
      if (!this.facts.pedersen.get(contractsRoot)) {
        this.#rootFault = new ProofError(
          'LEGACY_ROOT_UNOPENED',
          'The proof gives the state root as the contracts root, but does not open it as a trie node.',
        );
        return;
      }
    }
    this.facts.stateRoots.set(stateRoot, { contractsRoot, classesRoot });
  }

  #whyOpen({ among, hash }: Gap): ProofError {
    if (among === 'stateRoots') return this.#rootFault ?? stateRootMismatch();
    if (among === 'contractLeaves') {
      return new ProofError(
        'CONTRACT_LEAF_MISMATCH',
        "No class hash, nonce and storage root in the proof hash to the contract's leaf.",
      );
    }
    return this.#pools[among].faultAt(hash) ?? missingNode();
  }
}
