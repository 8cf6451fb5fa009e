// The only maker of Proven* values. The key comes from the question, the root from a proven parent, and the value
// from the walk. Their private fields keep literals and spreads from passing for them.
import type { ContractState } from '../core/chain.js';
import { ProofError } from '../core/errors.js';
import type { Felt } from '../core/felt.js';
import type { Question } from '../core/question.js';
import { KnownNodes } from '../trie/known.js';
import type { HashedNode, HashFunction } from '../trie/node.js';
import { type NodeLookup, walk } from '../trie/walk.js';
import type { Facts, TrieRoots } from './facts.js';
import { isOlder } from './version.js';

/** The root that everything is checked against. */
export interface StateCommitment {
  readonly stateRoot: Felt;
  /** From 0.14.0, the state root is never the bare contracts root. */
  readonly starknetVersion?: string | undefined;
}

/** A hash whose preimage a read needs, and we lack. */
export class Gap {
  constructor(
    readonly kind: keyof Facts,
    readonly hash: Felt,
    /** For a trie node: where the walk stopped, and the key that it followed. */
    readonly depth = 0,
    readonly key = 0n,
  ) {}
}

class ProvenRoots {
  readonly #roots: TrieRoots;

  constructor(roots: TrieRoots) {
    this.#roots = roots;
  }

  get contractsRoot(): Felt {
    return this.#roots.contractsRoot;
  }

  get classesRoot(): Felt {
    return this.#roots.classesRoot;
  }
}

class ProvenPath {
  readonly #leaf: Felt;
  readonly #known: KnownNodes | undefined;

  constructor(
    readonly root: Felt,
    readonly key: Felt,
    leaf: Felt,
    nodes: readonly HashedNode[] | KnownNodes,
  ) {
    this.#leaf = leaf;
    if (nodes instanceof KnownNodes) this.#known = nodes;
    else Object.defineProperty(this, 'nodes', { value: nodes, enumerable: true });
    Object.freeze(this);
  }

  /** Root first. Most reads want only the leaf, so packed nodes become objects only here. */
  get nodes(): readonly HashedNode[] {
    const nodes: HashedNode[] = [];
    this.#known?.walk(this.root, this.key, nodes);
    return nodes;
  }

  /** The same path with its nodes as a plain field, so that it keeps no table of packed nodes alive. */
  unpacked(): ProvenPath {
    return this.#known ? new ProvenPath(this.root, this.key, this.#leaf, this.nodes) : this;
  }

  /** 0 when the key is proven absent. */
  get leaf(): Felt {
    return this.#leaf;
  }
}

class ProvenContract {
  readonly #state: ContractState | null;

  constructor(
    readonly path: ProvenPath,
    state: ContractState | null,
  ) {
    this.#state = state;
    Object.freeze(this);
  }

  /** Null when the contract is proven absent. */
  get state(): ContractState | null {
    return this.#state;
  }
}

export type { ProvenContract, ProvenPath, ProvenRoots };

export interface ProvenByKind {
  roots: ProvenRoots;
  class: ProvenPath;
  leaf: ProvenPath;
  contract: ProvenContract;
  slot: ProvenPath;
}

export type Proven<Q extends Question = Question> = ProvenByKind[Q['kind']];

/** Narrows the outcome of a question to that question's kind of answer, or throws it if it is a failure. */
export function provenAs<Q extends Question>(outcome: Proven | Error | undefined): Proven<Q> {
  if (outcome === undefined || outcome instanceof Error) throw outcome ?? new Error('A question went unanswered.');
  return outcome as Proven<Q>;
}

export function provePath(known: NodeLookup | KnownNodes, fn: HashFunction, root: Felt, key: Felt): ProvenPath | Gap {
  const nodes: HashedNode[] = [];
  const end = known instanceof KnownNodes ? known.walk(root, key) : walk(known, root, key, nodes);
  if ('missing' in end) return new Gap(fn, end.missing, end.depth, key);
  return new ProvenPath(root, key, end.leaf, known instanceof KnownNodes ? known : nodes);
}

/** Answers questions from the facts at hand. It remembers its gaps, so make a new one after the facts have grown. */
export class StateWalker {
  #roots: ProvenRoots | Gap | undefined;
  /** Questions about one contract mostly come in a row. */
  #last: { address: Felt; contract: ProvenContract | Gap } | undefined;
  readonly #contracts = new Map<string, ProvenContract | Gap>();

  constructor(
    private readonly facts: Facts,
    private readonly commitment: StateCommitment,
  ) {}

  /** Throws a ProofError where the facts do not form a real trie. */
  read(question: Question): Proven | Gap {
    this.#roots ??= this.#openRoots();
    const roots = this.#roots;
    if (roots instanceof Gap || question.kind === 'roots') return roots;
    if (question.kind === 'class') return provePath(this.facts.poseidon, 'poseidon', roots.classesRoot, question.hash);
    if (question.kind === 'leaf') return this.#pedersenPath(roots.contractsRoot, question.address);

    const contract = this.#contract(roots, question.address);
    if (contract instanceof Gap || question.kind === 'contract') return contract;
    return this.#pedersenPath(contract.state?.storageRoot ?? 0n, question.key);
  }

  /** The contracts that reads have opened so far. */
  openedContracts(): ContractState[] {
    return [...this.#contracts.values()].flatMap((contract) => (contract instanceof Gap ? [] : (contract.state ?? [])));
  }

  #openRoots(): ProvenRoots | Gap {
    const { stateRoot, starknetVersion } = this.commitment;
    const roots = this.facts.stateRoots.get(stateRoot);
    if (!roots) return new Gap('stateRoots', stateRoot);
    // A bare contracts root is a fact only once it has opened as a Pedersen node. That dates it, if no version does.
    const bare = roots.contractsRoot === stateRoot && stateRoot !== 0n;
    if (bare && starknetVersion !== undefined && !isOlder(starknetVersion, '0.14.0')) throw legacyRootRefused();
    return new ProvenRoots(roots);
  }

  #contract(roots: ProvenRoots, address: Felt): ProvenContract | Gap {
    if (this.#last?.address === address) return this.#last.contract;
    const id = address.toString(16);
    const contract = this.#contracts.get(id) ?? this.#openContract(roots, address);
    this.#contracts.set(id, contract);
    this.#last = { address, contract };
    return contract;
  }

  #openContract(roots: ProvenRoots, address: Felt): ProvenContract | Gap {
    const path = this.#pedersenPath(roots.contractsRoot, address);
    if (path instanceof Gap) return path;
    // Only the trie says whether a contract exists: 0x1 and 0x2 do, with class hash 0.
    if (path.leaf === 0n) return new ProvenContract(path, null);
    const state = this.facts.contractLeaves.get(path.leaf);
    return state ? new ProvenContract(path, state) : new Gap('contractLeaves', path.leaf);
  }

  #pedersenPath(root: Felt, key: Felt): ProvenPath | Gap {
    return provePath(this.facts.pedersen, 'pedersen', root, key);
  }
}

function legacyRootRefused(): ProofError {
  return new ProofError(
    'STATE_ROOT_MISMATCH',
    'The proof gives the state root as the contracts root, which holds only under a Starknet version before 0.14.0.',
  );
}
