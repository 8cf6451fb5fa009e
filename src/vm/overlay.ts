// The state as one run sees it: what it was handed, under the run's own writes, which a failure takes back.
import { type Felt, MAX_KEY, toHex } from '../core/felt.js';
import type { Budget } from './budget.js';
import { fatal, unsupported } from './failure.js';
import type { Program } from './machine.js';
import type { CallState, Reads, VmRead } from './state.js';

const ENTRY_BYTES = 320;

/** Ends a run whose state had no answer. */
export class Unanswered extends Error {
  constructor(readonly question: VmRead) {
    super('The state has no answer.');
  }
}

export class Overlay {
  readonly reads = {
    slots: [] as { address: Felt; key: Felt }[],
    contracts: [] as Felt[],
    classes: [] as Felt[],
    declarations: [] as Felt[],
  } satisfies Reads;
  /** Whether a Cairo 0 class was named by its hash. No proof shows that one is declared. */
  assumesDeclared = false;

  // Keyed by text, because a contract can choose bigints that all collide in a Map.
  readonly #values = new Map<string, Felt>();
  readonly #programs = new Map<string, Program>();
  readonly #declared = new Set<Program>();
  readonly #written = new Map<string, Felt | undefined>();
  readonly #undo: [name: string, before: Felt | undefined][] = [];
  readonly #state: CallState;
  readonly #budget: Budget;

  constructor(state: CallState, budget: Budget) {
    this.#state = state;
    this.#budget = budget;
  }

  get byteSize(): number {
    return ENTRY_BYTES * (this.#values.size + this.#written.size + this.#undo.length);
  }

  storage(address: Felt, key: Felt): Felt {
    return this.#read(slotName(address, key), { type: 'slot', address, key }, () => {
      this.reads.slots.push({ address, key });
      return this.#state.storage(address, key);
    });
  }

  classHashAt(address: Felt): Felt {
    if (address > MAX_KEY) throw fatal(`the address ${toHex(address)} is 2^251 or more`);
    return this.#read(toHex(address), { type: 'contract', address }, () => {
      this.reads.contracts.push(address);
      return this.#state.classHashAt(address);
    });
  }

  setStorage(address: Felt, key: Felt, value: Felt): void {
    this.#write(slotName(address, key), value);
  }

  setClassHash(address: Felt, classHash: Felt): void {
    this.#write(toHex(address), classHash);
  }

  /** The class of a contract, which is declared since the contract has it. */
  program(classHash: Felt): Program {
    // No class is known to have this hash, and a proxy that was never set up names it.
    if (classHash === 0n) throw fatal('the class 0x0 is not declared');
    if (classHash > MAX_KEY) throw unsupported(`the class hash ${toHex(classHash)} is 2^251 or more`);
    const name = toHex(classHash);
    let program = this.#programs.get(name);
    if (program) return program;
    this.reads.classes.push(classHash);
    program = this.#state.program(classHash);
    if (!program) throw new Unanswered({ type: 'class', classHash });
    this.#budget.useClass(name, program.byteSize);
    this.#programs.set(name, program);
    return program;
  }

  /** A class that the call names by its hash. */
  declaredProgram(classHash: Felt): Program {
    const program = this.program(classHash);
    if (program.kind === 'CAIRO_0') this.assumesDeclared = true;
    else if (!this.#declared.has(program)) {
      this.reads.declarations.push(classHash);
      const isDeclared = this.#state.isDeclared(classHash);
      if (isDeclared === undefined) throw new Unanswered({ type: 'declaration', classHash });
      if (!isDeclared) throw fatal(`the class ${toHex(classHash)} is not declared`);
      this.#declared.add(program);
    }
    return program;
  }

  /** A point that `rollBack` can return to. */
  mark(): number {
    return this.#undo.length;
  }

  rollBack(mark: number): void {
    for (const [name, before] of this.#undo.splice(mark).reverse()) this.#written.set(name, before);
  }

  #read(name: string, question: VmRead, ask: () => Felt | undefined): Felt {
    let value = this.#written.get(name) ?? this.#values.get(name);
    if (value !== undefined) return value;
    this.#budget.useKey(name);
    value = ask();
    if (value === undefined) throw new Unanswered(question);
    this.#values.set(name, value);
    return value;
  }

  #write(name: string, value: Felt): void {
    this.#undo.push([name, this.#written.get(name)]);
    this.#written.set(name, value);
  }
}

function slotName(address: Felt, key: Felt): string {
  if (key > MAX_KEY) throw fatal(`the storage key ${toHex(key)} is 2^251 or more`);
  return `${address.toString(16)}:${key.toString(16)}`;
}
