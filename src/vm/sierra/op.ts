// What a run executes: the statements that do something, linked to each other, with registers for their variables.
import type { Body } from './libfunc.js';

export const PENDING = 0;
export const VALUE = 1;
export const VALUES = 2;
export const BRANCH = 3;
export const CONSTRUCT = 4;
export const CALL = 5;
/** To a statement that several ways lead to, or into a function whose results are returned as they are. */
export const GO = 6;
export const RETURN = 7;
export const FAIL = 8;

const NONE: readonly never[] = [];

/** The start of a function, or a statement that several ways lead to. It begins with fresh registers. */
export interface Entry {
  /** In the order of their registers. */
  readonly variables: readonly number[];
  readonly op: Op;
  /** The most registers that the ops after it are known to use. */
  size: number;
}

/** Where the compiler takes up an op that no run has reached yet. */
export interface Pending {
  readonly entry: Entry;
  readonly statement: number;
  readonly isStart: boolean;
  /** Pairs of a variable and its register. The branches of one statement share the first list. */
  readonly bindings: readonly (readonly number[])[];
}

/** One class for all kinds, so that the loop that runs them sees one shape. */
export class Op {
  kind = PENDING;
  steps = 0;
  /** The registers of the first three arguments, and of all. */
  a = 0;
  b = 0;
  c = 0;
  args: readonly number[] = NONE;
  body!: Body<unknown>;
  next!: Op;
  branches: readonly Op[] = NONE;
  entry!: Entry;
  /** The registers that take the results of the op before this one. */
  receives: readonly number[] = NONE;
  pending: Pending | undefined;
}
