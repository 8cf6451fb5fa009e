// Writes Sierra functions from code that reads from top to bottom. Sierra uses each variable exactly once, so this
// copies a variable for each use, drops what is left at a return, and hands the builtins on from call to call.
import { type Felt, shortString } from '../../core/felt.js';
import type { Assembler, Branch, Generic, Type } from './assembler.js';

/** In the order that an entry point takes them. */
const BUILTINS = ['Pedersen', 'RangeCheck', 'Poseidon', 'GasBuiltin', 'System'] as const;

export type Builtin = (typeof BUILTINS)[number];

export interface Variable {
  readonly id: number;
  readonly type: Type;
}

/** Writes a branch other than the first, which must end in a return. */
export type Otherwise = readonly [results: readonly Type[], write: (...results: Variable[]) => void];

function commonTypes(assembler: Assembler) {
  const type = assembler.type.bind(assembler);
  const felt = type('felt252');
  const array = type('Array', felt);
  const snapshot = type('Snapshot', array);
  const span = type('Struct', 'core::array::Span::<core::felt252>', snapshot);
  const marker = type('Struct', 'core::panics::Panic');
  const [success, panic] = [type('Struct', 'Tuple', span), type('Struct', 'Tuple', marker, array)];
  const result = type('Enum', 'core::panics::PanicResult::<(core::array::Span::<core::felt252>,)>', success, panic);
  return { felt, array, snapshot, span, marker, success, panic, result };
}

export class Writer {
  readonly types: ReturnType<typeof commonTypes>;
  #live = new Map<number, Variable>();
  #nextId = BUILTINS.length;
  /** Branches and functions that wait until the present one has returned. */
  readonly #waiting: (() => void)[] = [];
  #functionCount = 0;

  constructor(readonly assembler: Assembler) {
    this.types = commonTypes(assembler);
  }

  /** Every function takes the builtins, and ends as an entry point does. Gives its id. */
  function(params: readonly Type[], write: (...params: Variable[]) => void): number {
    this.#waiting.push(() => {
      const builtins = BUILTINS.map((name) => this.assembler.type(name));
      this.assembler.function([...builtins, ...params], [...builtins, this.types.result]);
      this.#live = new Map();
      this.#nextId = BUILTINS.length;
      const variables = this.#create(params);
      const costs = this.one(['get_builtin_costs'], [], this.assembler.type('BuiltinCosts'));
      this.run(['withdraw_gas_all'], ['RangeCheck', 'GasBuiltin', costs], [], this.orPanic('Out of gas'));
      write(...variables);
    });
    return this.#functionCount++;
  }

  /** Writes all the functions. */
  finish(): void {
    for (let write = this.#waiting.shift(); write; write = this.#waiting.shift()) write();
  }

  /** Invokes a libfunc, and gives the results of its first branch. */
  run(
    libfunc: Generic,
    args: readonly (Builtin | Variable)[],
    resultTypes: readonly Type[],
    otherwise?: Otherwise,
  ): Variable[] {
    const builtins = args.filter((arg) => typeof arg === 'string').map((name) => BUILTINS.indexOf(name));
    const given = args.map((arg) => (typeof arg === 'string' ? BUILTINS.indexOf(arg) : this.#use(arg)));
    const branchOf = (results: Variable[]): Branch => ({ results: [...builtins, ...results.map(({ id }) => id)] });

    const others = this.#create(otherwise?.[0] ?? []);
    const [liveInOther, other] = [otherwise ? new Map(this.#live) : this.#live, branchOf(others)];
    for (const { id } of others) this.#live.delete(id);
    const results = this.#create(resultTypes);
    this.assembler.invoke(libfunc, given, branchOf(results), ...(otherwise ? [other] : []));
    if (otherwise) {
      this.#plain(['branch_align'], [], []);
      // Ahead of other functions, whose variables are numbered afresh.
      this.#waiting.unshift(() => {
        other.target = this.assembler.here;
        this.#live = liveInOther;
        this.#plain(['branch_align'], [], []);
        otherwise[1](...others);
      });
    }
    for (const { id, type } of results) this.#plain(['store_temp', type], [id], [id]);
    return results;
  }

  one(libfunc: Generic, args: readonly (Builtin | Variable)[], type: Type, otherwise?: Otherwise): Variable {
    return this.run(libfunc, args, [type], otherwise)[0] as Variable;
  }

  /** A number stands for that felt. */
  felt(value: Variable | Felt): Variable {
    return typeof value === 'bigint' ? this.one(['felt252_const', value], [], this.types.felt) : value;
  }

  /** An array cannot be copied: using it uses it up. */
  array(items: readonly (Variable | Felt)[], start?: Variable): Variable {
    const { felt, array } = this.types;
    return items.reduce<Variable>(
      (list, item) => this.one(['array_append', felt], [list, this.felt(item)], array),
      start ?? this.one(['array_new', felt], [], array),
    );
  }

  span(list: Variable): Variable {
    const { array, snapshot, span } = this.types;
    const [, taken] = this.run(['snapshot_take', array], [list], [array, snapshot]);
    return this.one(['struct_construct', span], [taken as Variable], span);
  }

  returnSpan(span: Variable): void {
    const { success, result } = this.types;
    this.#return(
      this.one(['enum_init', result, 0n], [this.one(['struct_construct', success], [span], success)], result),
    );
  }

  panic(reason: string | Variable): void {
    const { marker, panic, result } = this.types;
    const data = typeof reason === 'string' ? this.array([shortString(reason)]) : reason;
    const pair = this.one(
      ['struct_construct', panic],
      [this.one(['struct_construct', marker], [], marker), data],
      panic,
    );
    this.#return(this.one(['enum_init', result, 1n], [pair], result));
  }

  orPanic(reason: string, results: readonly Type[] = []): Otherwise {
    return [results, () => this.panic(reason)];
  }

  /** Goes on in a function that can call itself with `again`. Only `state` reaches it. */
  loop<const State extends readonly Variable[]>(
    state: State,
    write: (state: State, again: (...state: State) => void) => void,
  ): void {
    const again = (...next: State) => {
      const given = next.map((variable) => this.#use(variable));
      this.#dropAll();
      const builtins = this.#storeBuiltins();
      for (const [index, id] of given.entries())
        this.#plain(['store_temp', (next[index] as Variable).type], [id], [id]);
      const results = [...builtins, this.#nextId++];
      this.#plain(['function_call', { function: id }], [...builtins, ...given], results);
      this.assembler.return(results);
    };
    const types = state.map(({ type }) => type);
    const id = this.function(types, (...params) => write(params as readonly Variable[] as State, again));
    again(...state);
  }

  #return(result: Variable): void {
    const id = this.#use(result);
    this.#dropAll();
    const builtins = this.#storeBuiltins();
    this.#plain(['store_temp', result.type], [id], [id]);
    this.assembler.return([...builtins, id]);
  }

  #storeBuiltins(): number[] {
    for (const [id, name] of BUILTINS.entries()) this.#plain(['store_temp', this.assembler.type(name)], [id], [id]);
    return [...BUILTINS.keys()];
  }

  #dropAll(): void {
    for (const { id, type } of this.#live.values()) this.#plain(['drop', type], [id], []);
  }

  #use({ id, type }: Variable): number {
    const { array, panic, result } = this.types;
    if ([array, panic, result].some((unique) => unique.type === type.type)) {
      this.#live.delete(id);
      return id;
    }
    this.#plain(['dup', type], [id], [id, this.#nextId]);
    return this.#nextId++;
  }

  #create(types: readonly Type[]): Variable[] {
    const variables = types.map((type) => ({ id: this.#nextId++, type }));
    for (const variable of variables) this.#live.set(variable.id, variable);
    return variables;
  }

  #plain(libfunc: Generic, args: readonly number[], results: readonly number[]): void {
    this.assembler.invoke(libfunc, args, { results });
  }
}
