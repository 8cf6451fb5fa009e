// What a hint can see and do. Hints are written in Python, but nodes run a port of each. Where the two differ, in a
// bound or in the layout of a struct, the effects in this folder follow the nodes.
import { type Felt, P } from '../../../core/felt.js';
import { mod } from '../../../core/field.js';
import { unsupported } from '../../failure.js';
import type { Host } from '../../machine.js';
import { type Builtin, RANGE_BOUND } from '../builtins.js';
import { BYTES, STEPS } from '../costs.js';
import type { HintSite, HintTable } from '../hint-table.js';
import { asFelt, asPointer, check, type Memory, type Pointer, STACK, type Value } from '../memory.js';
import type { Processor } from '../processor.js';
import { filled } from '../references.js';
import type { Syscalls } from '../syscalls.js';

export type Effect = (hint: Hint) => void;

/** Keyed by text or by pointer, because a program can choose bigints that all collide in a Map. */
export type Entries<T> = Map<string | Pointer, T>;

export interface Dict {
  readonly entries: Entries<Value>;
  readonly fallback: Value | undefined;
  /** Where the next access must be. */
  end: Pointer;
}

/** What hints leave for later hints. An inner scope does not see the outer one. */
export interface Scope {
  readonly numbers: Record<string, bigint>;
  /** By segment. */
  dicts?: Map<number, Dict>;
  initialDict?: Entries<Value>;
  /** For squashing: where each key was accessed, the keys to come, and this key's accesses to come. */
  accesses?: Entries<number[]>;
  keys?: Felt[];
  accessesLeft?: number[];
  /** For sorting: where each value stands, and this value's places to come. */
  places?: Entries<number[]>;
  placesLeft?: number[];
}

/** An integer of any size or sign is reduced to a felt. */
type Output = bigint | boolean | Pointer;

export function inScope<T>(value: T | undefined): T {
  check(value !== undefined, 'a hint lacks a value that an earlier hint should have left');
  return value;
}

export class Hint {
  scope: Scope = { numbers: {} };
  readonly outerScopes: Scope[] = [];
  #site!: HintSite;

  constructor(
    readonly host: Host,
    readonly memory: Memory,
    readonly table: HintTable,
    readonly syscalls: Syscalls,
    private readonly builtins: readonly Builtin[],
    private readonly processor: Processor,
  ) {}

  run(site: HintSite, effect: Effect): void {
    this.#site = site;
    this.host.meter.left -= STEPS.hint;
    effect(this);
  }

  value(name: string): Value {
    const { inner, isCell } = this.#site.operand(name);
    const value = inner(this.memory, this.processor);
    return isCell ? filled(this.memory.get(asPointer(value))) : value;
  }

  felt(name: string): Felt {
    return asFelt(this.value(name));
  }

  pointer(name: string): Pointer {
    return asPointer(this.value(name));
  }

  address(name: string): Pointer {
    const { inner, subtractsCell } = this.#site.operand(name);
    if (subtractsCell) throw unsupported('a hint has an operand that nodes do not read');
    return asPointer(inner(this.memory, this.processor));
  }

  /** The member of a struct at `offset`. */
  member(name: string, offset: number): Felt {
    return this.memory.felt(this.address(name) + offset);
  }

  members(name: string, count: number, offset = 0): Felt[] {
    return this.memory.felts(this.address(name) + offset, count);
  }

  /** Writes an operand, or the first members of a struct. */
  set(name: string, ...values: Output[]): void {
    this.write(this.address(name), values);
  }

  setAtAp(value: Output): void {
    this.write(STACK + this.processor.ap, [value]);
  }

  write(start: Pointer, values: readonly Output[]): void {
    this.memory.write(start, values.map(toValue));
  }

  keep(numbers: Record<string, bigint>): void {
    Object.assign(this.scope.numbers, numbers);
  }

  recall(name: string): bigint {
    return inScope(this.scope.numbers[name]);
  }

  enterScope(scope: Scope): void {
    this.outerScopes.push(this.scope);
    this.scope = scope;
  }

  builtin(name: string): Builtin {
    const builtin = this.builtins.find((candidate) => candidate.name === name);
    check(builtin, `a hint lacks the ${name} builtin`);
    return builtin;
  }

  rangeBound(): bigint {
    this.builtin('range_check');
    return RANGE_BOUND;
  }

  /** Pays for entries in a map or a list before they are made. */
  reserve(entries: number): void {
    this.host.spend(entries * STEPS.entry);
    this.memory.bytes += entries * BYTES.entry;
  }
}

function toValue(output: Output): Value {
  if (typeof output === 'boolean') return output ? 1n : 0n;
  return typeof output === 'bigint' && (output < 0n || output >= P) ? mod(output) : output;
}
