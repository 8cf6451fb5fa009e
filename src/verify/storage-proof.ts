import type { ContractState } from '../core/chain.js';
import { type Felt, type FeltInput, parseFelt, parseKey } from '../core/felt.js';
import type { Question } from '../core/question.js';
import type { Hasher } from '../hash/hasher.js';
import { decodeAnswer } from './answer.js';
import { nodeLists, ProofChecker } from './checker.js';
import { noFacts } from './facts.js';
import { type Proven, provenAs } from './state.js';
import { wireVersion } from './version.js';

export interface TrustedState {
  readonly stateRoot: FeltInput;
  /** The block's version. From 0.14.0, it rules out the state root formula of a chain with no Sierra classes. */
  readonly starknetVersion?: string | undefined;
}

/** What a proof shows under a trusted state root. Each read throws a ProofError unless the proof reaches its key. */
export class VerifiedState {
  readonly #checker: ProofChecker;
  readonly stateRoot: Felt;
  readonly contractsRoot: Felt;
  readonly classesRoot: Felt;

  constructor(hasher: Hasher, result: unknown, trusted: TrustedState) {
    this.stateRoot = parseFelt(trusted?.stateRoot, 'state root');
    const version = trusted.starknetVersion;
    const starknetVersion = version == null ? undefined : wireVersion(version, 'starknetVersion');
    const answers = [decodeAnswer(result)];
    this.#checker = new ProofChecker(hasher, noFacts(), answers, { stateRoot: this.stateRoot, starknetVersion });
    for (const [fn, nodes] of nodeLists(answers)) this.#checker.add(fn, nodes);
    const roots = this.#read({ kind: 'roots' });
    this.#checker.checkTries(roots);
    this.contractsRoot = roots.contractsRoot;
    this.classesRoot = roots.classesRoot;
  }

  /** 0 when the slot or its contract is proven absent. */
  readonly slot = (address: FeltInput, key: FeltInput): Felt =>
    this.#read({ kind: 'slot', address: parseKey(address, 'address'), key: parseKey(key) }).leaf;

  /** Null when the contract is proven absent. */
  readonly contract = (address: FeltInput): ContractState | null => {
    const { state } = this.#read({ kind: 'contract', address: parseKey(address, 'address') });
    return state && { classHash: state.classHash, nonce: state.nonce, storageRoot: state.storageRoot };
  };

  /** 0 when the class is proven absent. */
  readonly classLeaf = (classHash: FeltInput): Felt =>
    this.#read({ kind: 'class', hash: parseKey(classHash, 'class hash') }).leaf;

  #read<Q extends Question>(question: Q): Proven<Q> {
    for (;;) {
      const [outcome] = this.#checker.advance([question]);
      if (outcome) return provenAs<Q>(outcome);
    }
  }
}
