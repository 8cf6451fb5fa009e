// Which register holds each live variable. Sierra uses every variable exactly once, so a register is free again once
// its variables are used, and a move or a copy only gives it another name.
import { invalid } from './values.js';

export class Registers {
  readonly #ofVariable = new Map<number, number>();
  /** How many variables name each register. Register 0 is never free: it stands in for values that hold nothing. */
  readonly #uses = [1];
  readonly #free: number[] = [];

  constructor(bindings: readonly (readonly number[])[]) {
    for (const pairs of bindings) {
      for (let at = 0; at < pairs.length; at += 2) this.bind(pairs[at] as number, pairs[at + 1] as number);
    }
    for (let register = this.#uses.length - 1; register > 0; register--) {
      if (this.#uses[register] === 0) this.#free.push(register);
    }
  }

  get size(): number {
    return this.#uses.length;
  }

  get variables(): number[] {
    return [...this.#ofVariable.keys()];
  }

  /** Pairs of a variable and its register. */
  save(): number[] {
    const pairs = [];
    for (const [variable, register] of this.#ofVariable) pairs.push(variable, register);
    return pairs;
  }

  bind(variable: number, register: number): void {
    if (this.#ofVariable.has(variable)) throw invalid('a variable is set twice');
    this.#ofVariable.set(variable, register);
    while (this.#uses.length <= register) this.#uses.push(0);
    (this.#uses[register] as number)++;
  }

  /** Uses up the variables. Their registers stay taken until `release`. */
  take(variables: readonly number[]): number[] {
    return variables.map((variable) => {
      const register = this.#ofVariable.get(variable);
      if (register === undefined) throw invalid('a variable is used that is not set');
      this.#ofVariable.delete(variable);
      return register;
    });
  }

  release(registers: readonly number[]): void {
    for (const register of registers) {
      if (--(this.#uses[register] as number) === 0) this.#free.push(register);
    }
  }

  /** Takes `count` free registers, for the caller to bind. */
  allocate(count: number): number[] {
    return Array.from({ length: count }, () => this.#free.pop() ?? this.#uses.push(0) - 1);
  }
}
