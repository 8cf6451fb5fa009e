// The forms that a libfunc takes. Builtins lead its arguments and each branch's results, and mean nothing here, so
// `builtins` says how many to leave out of both.
import type { Host, InnerCall } from '../machine.js';
import type { Argument } from './decode.js';
import type { Types } from './types.js';
import type { List, Value } from './values.js';

export type Body<Result> = (a: Value, b: Value, c: Value, host: Host) => Result;
/** The number of the branch to take, and then its results. Results that are left out hold nothing. */
export type Taken = readonly [branch: number, ...results: Value[]];

export type Libfunc =
  // These do nothing at run time: `pass` gives its arguments in order, and `last` its last one.
  | { readonly form: 'pass' | 'last' }
  | { readonly form: 'construct' | 'deconstruct' }
  | { readonly form: 'call'; readonly function: number; readonly hasCoupon: boolean }
  | Computed<'value', Value>
  | Computed<'values', List>
  | Computed<'branch', Taken | InnerCall>;

interface Computed<Form, Result> {
  readonly form: Form;
  readonly builtins: number;
  readonly steps: number;
  /** With more than three arguments, the body is given them all as one list. */
  readonly body: Body<Result>;
}

/** By name. A generic libfunc is a function of its arguments. */
export type Family = Record<string, Libfunc | ((args: readonly Argument[], types: Types) => Libfunc)>;

export const PASS: Libfunc = { form: 'pass' };
export const FIRST: Taken = [0];
export const SECOND: Taken = [1];

export function value(builtins: number, steps: number, body: Body<Value>): Libfunc {
  return { form: 'value', builtins, steps, body };
}

export function values(builtins: number, steps: number, body: Body<List>): Libfunc {
  return { form: 'values', builtins, steps, body };
}

export function branch(builtins: number, steps: number, body: Body<Taken | InnerCall>): Libfunc {
  return { form: 'branch', builtins, steps, body };
}

/** Its builtins are the gas and the system. It takes branch 0, or branch 1 with the felts of a failure. */
export function syscall(steps: number, body: Body<Taken | InnerCall>): Libfunc {
  return branch(2, steps, body);
}

export function constant(result: Value): Libfunc {
  return value(0, 1, () => result);
}

/** One libfunc under several names, which spaces separate. */
export function named(names: string, libfunc: Family[string]): Family {
  return Object.fromEntries(names.split(/\s+/).map((name) => [name, libfunc]));
}
