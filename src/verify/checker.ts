import { ProofError } from '../core/errors.js';
import { distinct, type Felt, shortString } from '../core/felt.js';
import { mapInChunks, paced } from '../core/pace.js';
import type { Question } from '../core/question.js';
import type { Hasher } from '../hash/hasher.js';
import type { HashFunction } from '../trie/node.js';
import { PackedNodes } from '../trie/packed.js';
import { NodePool } from '../trie/pool.js';
import { missingNode } from '../trie/walk.js';
import { countIn, type RawAnswer } from './answer.js';
import type { Facts, TrieRoots } from './facts.js';
import { LeafSearch } from './leaves.js';
import { Gap, type Proven, type StateCommitment, StateWalker } from './state.js';

const STATE_TAG = shortString('STARKNET_STATE_V0');
const READS_PER_STEP = 48;
const NODES_PER_STEP = 256;

/** Whether two trie roots can make up this state root. The shortcut for no classes needs `#openStateRoot` too. */
export function fitsStateRoot(hasher: Hasher, { contractsRoot, classesRoot }: TrieRoots, stateRoot: Felt): boolean {
  if (classesRoot === 0n && contractsRoot === stateRoot) return true;
  return hasher.poseidonMany([STATE_TAG, contractsRoot, classesRoot]) === stateRoot;
}

export function stateRootMismatch(): ProofError {
  return new ProofError('STATE_ROOT_MISMATCH', "The roots in the proof do not make up the block's state root.");
}

/** What the facts alone can prove. */
export function proveFromFacts(
  facts: Facts,
  commitment: StateCommitment,
  questions: readonly Question[],
): Promise<(Proven | undefined)[]> {
  const walker = new StateWalker(facts, commitment);
  return mapInChunks(questions, READS_PER_STEP, (chunk) =>
    chunk.map((question) => {
      const read = tryRead(walker, question);
      return read instanceof Gap || read instanceof ProofError ? undefined : read;
    }),
  );
}

/** Proves each question from a node's answers, or says why it is not proven. What verifies is added to `facts`. */
export async function proveFromAnswers(
  hasher: Hasher,
  facts: Facts,
  answers: readonly RawAnswer[],
  commitment: StateCommitment,
  questions: readonly Question[],
  signal?: AbortSignal,
): Promise<(Proven | ProofError)[]> {
  const checker = new ProofChecker(hasher, facts, answers, commitment);
  const add = async (lists: readonly NodeList[]): Promise<void> => {
    for (const [fn, nodes] of lists)
      for (const step of inSteps(nodes)) await paced(() => checker.add(fn, step), signal);
  };
  /** With `overlap`, two chunks take turns, so that one is read while another thread hashes the other. */
  const proveAll = async (all: readonly Question[], overlap: boolean): Promise<(Proven | ProofError)[]> => {
    const outcomes = new Array<Proven | ProofError | undefined>(all.length).fill(undefined);
    const underWay: number[][] = [];
    for (let next = 0; next < all.length || underWay.length > 0; ) {
      let open: number[] = [];
      if (next === all.length || underWay.length > Number(overlap)) open = underWay.shift() as number[];
      else while (next < all.length && open.length < READS_PER_STEP) open.push(next++);
      const asked = open.map((index) => all[index] as Question);
      const results = await paced(() => checker.advance(asked, overlap), signal);
      for (const [position, index] of open.entries()) outcomes[index] = results[position];
      open = open.filter((index) => !outcomes[index]);
      if (open.length > 0) underWay.push(open);
    }
    return outcomes as (Proven | ProofError)[];
  };

  // Contracts go first and together, so that the search for one's leaf skips those that are known already.
  const addresses = distinct(questions.filter((question) => question.kind === 'slot').map(({ address }) => address));
  const contracts = addresses.map((address): Question => ({ kind: 'contract', address }));
  if (questions.length <= READS_PER_STEP) {
    await add(nodeLists(answers));
    return (await proveAll([...contracts, ...questions], false)).slice(contracts.length);
  }
  // Another thread may still be hashing the storage nodes, so the contracts are proven meanwhile.
  await add(answers.flatMap(upperLists));
  await proveAll(contracts, false);
  await add(answers.flatMap(storageLists));
  return proveAll(questions, true);
}

type NodeList = readonly [HashFunction, readonly unknown[]];

export function nodeLists(answers: readonly RawAnswer[]): NodeList[] {
  return answers.flatMap((answer) => [...upperLists(answer), ...storageLists(answer)]);
}

function upperLists({ classNodes, contractNodes }: RawAnswer): NodeList[] {
  return [
    ['poseidon', classNodes],
    ['pedersen', contractNodes],
  ];
}

function storageLists({ storageNodes }: RawAnswer): NodeList[] {
  return storageNodes.map((nodes) => ['pedersen', nodes]);
}

/** Cuts a list into parts of about `NODES_PER_STEP` trie nodes. */
function inSteps(nodes: readonly unknown[]): unknown[][] {
  const steps: unknown[][] = [];
  let [start, count] = [0, 0];
  for (let end = 1; end <= nodes.length; end++) {
    const entry = nodes[end - 1];
    count += entry instanceof PackedNodes ? entry.count : 1;
    if (count < NODES_PER_STEP && end < nodes.length) continue;
    steps.push(nodes.slice(start, end));
    [start, count] = [end, 0];
  }
  return steps;
}

function tryRead(walker: StateWalker, question: Question): Proven | Gap | ProofError {
  try {
    return walker.read(question);
  } catch (error) {
    if (error instanceof ProofError) return error;
    throw error;
  }
}

/**
 * Answers from a node, as a source of facts. They may come from any block: only what hashes to a gap under our own
 * state root is taken from them.
 */
export class ProofChecker {
  readonly #facts: Facts;
  readonly #pools: Record<HashFunction, NodePool>;
  readonly #leaves: LeafSearch;
  #rootFault: ProofError | undefined;

  constructor(
    private readonly hasher: Hasher,
    facts: Facts,
    private readonly answers: readonly RawAnswer[],
    private readonly commitment: StateCommitment,
  ) {
    this.#facts = facts;
    const expected = { pedersen: 0, poseidon: 0 };
    for (const [fn, nodes] of nodeLists(answers)) expected[fn] += countIn(nodes);
    this.#pools = {
      pedersen: new NodePool(hasher, 'pedersen', facts.pedersen, expected.pedersen),
      poseidon: new NodePool(hasher, 'poseidon', facts.poseidon, expected.poseidon),
    };
    this.#leaves = new LeafSearch(hasher, answers);
  }

  /** Takes the answers' `nodeLists`. A read finds only the nodes that were added before it. */
  add(fn: HashFunction, nodes: readonly unknown[]): void {
    this.#pools[fn].add(nodes);
  }

  /**
   * Takes each question one link further down: roots, the contracts and classes tries, leaves, storage. That is a few
   * milliseconds of hashing. Undefined: call `advance` again for that question.
   */
  advance(questions: readonly Question[], overlap = false): (Proven | ProofError | undefined)[] {
    const walker = new StateWalker(this.#facts, this.commitment);
    const gaps: Gap[] = [];
    const outcomes = questions.map((question) => {
      const read = tryRead(walker, question);
      if (!(read instanceof Gap)) return read;
      const fault = this.#whyUnfillable(read);
      if (!fault) gaps.push(read);
      return fault;
    });

    const among = (kind: keyof Facts): Gap[] => gaps.filter((gap) => gap.kind === kind);
    if (among('stateRoots').length > 0) this.#rootFault = this.#openStateRoot();
    this.#pools.pedersen.checkPaths(among('pedersen'), overlap);
    this.#pools.poseidon.checkPaths(among('poseidon'));
    const leaves = among('contractLeaves');
    if (leaves.some(({ hash }) => !this.#leaves.stateOf(hash))) this.#leaves.hashMore(walker.openedContracts());
    for (const { hash } of leaves) {
      const state = this.#leaves.stateOf(hash);
      if (state) this.#facts.contractLeaves.set(hash, Object.freeze(state));
    }
    return outcomes;
  }

  /** Checks all that the answers hold of the contracts and classes tries, and throws at a node that is false. */
  checkTries({ contractsRoot, classesRoot }: TrieRoots): void {
    this.#pools.pedersen.checkTrie(contractsRoot);
    this.#pools.poseidon.checkTrie(classesRoot);
    const fault = this.#pools.pedersen.firstFault ?? this.#pools.poseidon.firstFault;
    if (fault) throw fault;
  }

  #openStateRoot(): ProofError | undefined {
    const { stateRoot } = this.commitment;
    const answer = this.answers.find((roots) => fitsStateRoot(this.hasher, roots, stateRoot));
    if (!answer) return stateRootMismatch();
    const { contractsRoot, classesRoot } = answer;
    if (contractsRoot === stateRoot && stateRoot !== 0n) {
      // Any state root can be passed off as "a contracts root with no classes", which would prove every class absent.
      // Only a real contracts root opens as a Pedersen node.
      this.#pools.pedersen.checkPaths([{ hash: contractsRoot, depth: 0, key: 0n }]);
      if (!this.#facts.pedersen.has(contractsRoot)) {
        return new ProofError(
          'LEGACY_ROOT_UNOPENED',
          'The proof gives the state root as the contracts root, but does not open it as a trie node.',
        );
      }
    }
    this.#facts.stateRoots.set(stateRoot, { contractsRoot, classesRoot });
    return undefined;
  }

  /** Undefined while the answers may still fill the gap. */
  #whyUnfillable({ kind, hash }: Gap): ProofError | undefined {
    if (kind === 'stateRoots') return this.#rootFault;
    if (kind !== 'contractLeaves') {
      return this.#pools[kind].has(hash) ? undefined : (this.#pools[kind].faultAt(hash) ?? missingNode());
    }
    if (!this.#leaves.exhausted || this.#leaves.stateOf(hash)) return undefined;
    return new ProofError(
      'CONTRACT_LEAF_MISMATCH',
      "No class hash, nonce and storage root in the proof hash to the contract's leaf.",
    );
  }
}
