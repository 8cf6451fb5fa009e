import { isCoded } from '../core/errors.js';
import type { Felt } from '../core/felt.js';
import type { BlockContext, CallState, Program, VmRead } from '../vm/index.js';
import { type CallMemory, idOf } from './memory.js';
import type { OperationPrograms } from './programs.js';
import type { ProvenValues, Unproven } from './proven.js';

// A wrong value can send a loop after thousands of keys. So a run earns its guesses at unknown slots by proven reads.
const FIRST_BLIND_GUESSES = 32;
const BLIND_GUESSES_PER_PROVEN_READ = 7;

interface Guess {
  readonly question: VmRead;
  readonly id: string;
  /** Undefined where the run was stopped instead. */
  readonly value: Felt | undefined;
}

/** The state and the block of one run: proven where that is known, and otherwise a guess that is noted. */
export class Guesses implements CallState {
  /** Set if the run stopped at a value that cannot be proven. */
  unproven: Unproven | undefined;
  readonly #guesses: Guess[] = [];
  readonly #ofBlock = new Map<keyof BlockContext, unknown>();
  #blindLeft = FIRST_BLIND_GUESSES;

  constructor(
    private readonly proven: ProvenValues,
    private readonly memory: CallMemory,
    private readonly programs: OperationPrograms,
  ) {}

  /** Whether the run has guessed at the state. */
  get any(): boolean {
    return this.#guesses.length > 0;
  }

  get block(): BlockContext {
    return this.proven.block ?? new GuessedBlock(this.memory.block, this.#ofBlock);
  }

  storage(address: Felt, key: Felt): Felt | undefined {
    return this.#read({ type: 'slot', address, key }, 0n);
  }

  classHashAt(address: Felt): Felt | undefined {
    return this.#read({ type: 'contract', address }, undefined);
  }

  isDeclared(classHash: Felt): boolean | undefined {
    const value = this.#read({ type: 'declaration', classHash }, 1n);
    return value === undefined ? undefined : value !== 0n;
  }

  program(classHash: Felt): Program | undefined {
    return this.programs.get(classHash);
  }

  /** Proves what was guessed, and says whether all of it was right. If so, the run read nothing but proven values. */
  async wereRight(): Promise<boolean> {
    const { proven } = this;
    await Promise.all([proven.findBlock(), ...this.#guesses.map(({ question, id }) => proven.prove(question, id))]);
    try {
      return (
        this.#guesses.every(({ id, value }) => value !== undefined && proven.get(id) === value) &&
        [...this.#ofBlock].every(([field, value]) => proven.block?.[field] === value)
      );
    } catch (error) {
      // The header does not vouch for the field. The next run fails on that, if it gets there.
      if (isCoded(error)) return false;
      throw error;
    }
  }

  #read(question: VmRead, blind: Felt | undefined): Felt | undefined {
    const id = idOf(question);
    const known = this.proven.get(id);
    if (typeof known === 'bigint') {
      this.#blindLeft += BLIND_GUESSES_PER_PROVEN_READ;
      return known;
    }
    if (known) {
      this.unproven = known;
      return undefined;
    }
    const value = this.memory.values.get(id) ?? (this.#blindLeft-- > 0 ? blind : undefined);
    this.#guesses.push({ question, id, value });
    return value;
  }
}

/** An earlier block, which notes the fields that are read of it. */
class GuessedBlock implements BlockContext {
  constructor(
    private readonly earlier: BlockContext,
    private readonly read: Map<keyof BlockContext, unknown>,
  ) {}

  get number(): number {
    return this.#field('number');
  }

  get timestamp(): number {
    return this.#field('timestamp');
  }

  get sequencer(): Felt {
    return this.#field('sequencer');
  }

  get starknetVersion(): string {
    return this.#field('starknetVersion');
  }

  get chainId(): Felt | undefined {
    return this.#field('chainId');
  }

  #field<Name extends keyof BlockContext>(name: Name): BlockContext[Name] {
    this.read.set(name, this.earlier[name]);
    return this.earlier[name];
  }
}
