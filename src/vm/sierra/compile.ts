// Turns statements into ops when a run first reaches them. It makes no JavaScript from a class: an op only points to
// one of our own functions. Each statement is compiled at most once.
import { GatewayError } from '../../core/errors.js';
import type { Branch, Sierra, Statement } from './decode.js';
import type { Libfunc } from './libfunc.js';
import { findLibfunc } from './libfuncs/index.js';
import { BRANCH, CALL, CONSTRUCT, type Entry, FAIL, GO, Op, type Pending, RETURN, VALUE, VALUES } from './op.js';
import { Registers } from './registers.js';
import { Types } from './types.js';
import { invalid, list } from './values.js';

const OP_BYTES = 256;
/** How much may be compiled without a pause. */
const MAX_WORK = 2 ** 20;
const KINDS = { value: VALUE, values: VALUES, branch: BRANCH };

export class Compiler {
  readonly #sierra: Sierra;
  readonly #types: Types;
  readonly #libfuncs = new Map<number, Libfunc>();
  readonly #functions = new Map<number, Entry>();
  readonly #joins = new Map<number, Entry>();
  readonly #share: number;
  #letGo: (() => void) | undefined;
  #bytes = 0;
  #passing = 0;

  /** `letGo` is called once the code has outgrown `share`, the bytes that its class keeps between calls. */
  constructor(sierra: Sierra, share: number, letGo: () => void) {
    this.#share = share;
    this.#letGo = letGo;
    this.#sierra = sierra;
    this.#types = new Types(sierra);
  }

  /** Code that its class has let go lives as long as the frames that use it, which count it as their memory. */
  get unpaidBytes(): number {
    return this.#letGo ? 0 : this.#bytes + this.#types.byteSize;
  }

  /** Grows with the time spent compiling. It counts in bytes, the ones that were soon let go included. */
  get work(): number {
    return this.#bytes + this.#types.byteSize + this.#passing;
  }

  function(id: number): Entry {
    let entry = this.#functions.get(id);
    if (!entry) {
      const { params, start } = this.#sierra.function(id);
      entry = this.#entry(params, start, false);
      this.#functions.set(id, entry);
    }
    return entry;
  }

  /** Fills in a pending op and those that follow it, up to the next branch. */
  compile(first: Op): void {
    const { entry, statement, isStart, bindings } = first.pending as Pending;
    const block = { op: first, entry, statement, registers: undefined as unknown as Registers };
    first.pending = undefined;
    try {
      block.registers = new Registers(bindings);
      this.#passing += 2000 + 256 * block.registers.size + 128 * (bindings[0]?.length ?? 0);
      this.#compileBlock(block, isStart);
      entry.size = Math.max(entry.size, block.registers.size);
    } catch (error) {
      if (!(error instanceof GatewayError)) throw error;
      // Only a run that gets this far is refused: the ops before it may end the call first.
      block.op.kind = FAIL;
      block.op.body = () => new GatewayError(error.code, error.message);
      this.#bytes += 4 * OP_BYTES;
    }
    if (this.#letGo && this.#bytes + this.#types.byteSize > this.#share) {
      this.#letGo();
      this.#letGo = undefined;
    }
  }

  #compileBlock(block: Block, startsAtJoin: boolean): void {
    const { registers } = block;
    const limit = this.work + MAX_WORK;
    let call: Op | undefined;
    for (let isStart = startsAtJoin; ; isStart = false) {
      if (!isStart && this.#sierra.isJoin(block.statement)) {
        this.#join(block);
        return;
      }
      if (this.work > limit) {
        const bindings = [this.#save(registers)];
        block.op.pending = { entry: block.entry, statement: block.statement, isStart, bindings };
        return;
      }
      const statement = this.#sierra.statement(block.statement);
      this.#passing += 1000 + 256 * (statement.args.length + statement.branches.length);
      const args = registers.take(statement.args);
      if (statement.libfunc === undefined) {
        // Loops are written as recursion, so a call whose results are only returned must not keep its frame.
        const isTail = call?.next === block.op && args.join() === block.op.receives.join();
        if (call && isTail) call.kind = GO;
        this.#fill(block.op, RETURN, 1 + (args.length >> 2), args);
        return;
      }
      const op = block.op;
      if (!this.#invoke(block, this.#libfunc(statement.libfunc), statement, args)) return;
      if (op.kind === CALL) call = op;
    }
  }

  /** Gives false if the block ends here. */
  #invoke(block: Block, libfunc: Libfunc, { branches }: Statement, args: readonly number[]): boolean {
    const { registers } = block;
    if (libfunc.form === 'branch') return this.#branch(block, libfunc, branches, args);
    const [first] = branches;
    if (!first) throw invalid('a statement has no branch');
    const { results } = first;
    this.#passing += 256 * results.length;
    block.statement = first.target;

    const { form } = libfunc;
    const members = form === 'construct' ? args : form === 'deconstruct' ? results : undefined;
    if (form === 'pass' || form === 'last' || members?.length === 1) {
      for (const [index, variable] of results.entries()) {
        registers.bind(variable, (form === 'last' ? undefined : args[index]) ?? args.at(-1) ?? 0);
      }
      registers.release(args);
      return true;
    }

    const { op } = block;
    const builtins = 'builtins' in libfunc ? libfunc.builtins : 0;
    const operands = args.slice(builtins);
    if (args.length < builtins || results.length < builtins) throw invalid('a builtin is missing');
    const outputs = results.length - builtins;
    if ((form === 'construct' || form === 'value') && outputs !== 1) throw invalid('a result is missing');
    const callee = libfunc.form === 'call' ? this.function(libfunc.function) : undefined;

    registers.release(operands);
    const receives = registers.allocate(outputs);
    const targets = [...args.slice(0, builtins), ...receives];
    for (const [index, variable] of results.entries()) registers.bind(variable, targets[index] as number);
    registers.release(args.slice(0, builtins));

    const wide = (operands.length + outputs) >> 2;
    if ('body' in libfunc) this.#fill(op, KINDS[libfunc.form], libfunc.steps + wide, operands).body = libfunc.body;
    else if (libfunc.form === 'call') {
      const given = libfunc.hasCoupon ? operands.slice(0, -1) : operands;
      this.#fill(op, CALL, 2 + wide, given).entry = callee as Entry;
    } else if (form === 'construct') this.#fill(op, CONSTRUCT, 1 + wide, operands);
    else this.#fill(op, VALUES, 1 + wide, operands).body = list;
    block.op = op.next = this.#op(receives);
    return true;
  }

  #branch(
    block: Block,
    { builtins, steps, body }: Libfunc & { form: 'branch' },
    branches: readonly Branch[],
    args: readonly number[],
  ): false {
    const { registers, entry } = block;
    if (args.length < builtins) throw invalid('a builtin is missing');
    let operands = args.slice(builtins);
    registers.release(operands);
    const outputs = branches.reduce((most, { results }) => Math.max(most, results.length - builtins), 0);
    const free = registers.allocate(Math.max(outputs, 1));
    if (operands.length > 3) {
      const { op } = block;
      this.#fill(op, CONSTRUCT, 1 + (operands.length >> 2), operands);
      operands = free.slice(0, 1);
      block.op = op.next = this.#op(operands);
    }

    const live = this.#save(registers);
    const targets = [...args.slice(0, builtins), ...free];
    const op = this.#fill(block.op, BRANCH, steps + (outputs >> 2), operands);
    op.body = body;
    op.branches = branches.map(({ target, results }) => {
      const next = this.#op(targets.slice(builtins, results.length));
      const pairs = results.flatMap((variable, index) => [variable, targets[index] as number]);
      next.pending = { entry, statement: target, isStart: false, bindings: [live, pairs] };
      this.#bytes += OP_BYTES + 16 * results.length;
      return next;
    });
    return false;
  }

  /** The first way to reach a join fixes the order of its registers. */
  #join({ op, statement, registers }: Block): void {
    const { variables } = registers;
    const entry = this.#joins.get(statement) ?? this.#entry(variables, statement, true);
    this.#joins.set(statement, entry);
    if (variables.length !== entry.variables.length) throw invalid('ways meet with different variables');
    this.#fill(op, GO, 2 + (variables.length >> 2), registers.take(entry.variables)).entry = entry;
  }

  #entry(variables: readonly number[], statement: number, isStart: boolean): Entry {
    const entry = { variables, op: this.#op([]), size: variables.length };
    entry.op.pending = { entry, statement, isStart, bindings: [variables.flatMap((id, register) => [id, register])] };
    this.#bytes += OP_BYTES + 24 * variables.length;
    return entry;
  }

  #libfunc(id: number): Libfunc {
    let libfunc = this.#libfuncs.get(id);
    if (!libfunc) {
      const declaration = this.#sierra.libfunc(id);
      this.#passing += 4000 + 256 * declaration.args.length;
      libfunc = findLibfunc(declaration, this.#types);
      this.#libfuncs.set(id, libfunc);
      this.#bytes += OP_BYTES;
    }
    return libfunc;
  }

  #save(registers: Registers): number[] {
    const pairs = registers.save();
    this.#bytes += 12 * pairs.length;
    return pairs;
  }

  #op(receives: readonly number[]): Op {
    const op = new Op();
    op.receives = receives;
    this.#bytes += OP_BYTES + 8 * receives.length;
    return op;
  }

  #fill(op: Op, kind: number, steps: number, args: readonly number[]): Op {
    op.kind = kind;
    op.steps = steps;
    op.args = args;
    [op.a = 0, op.b = 0, op.c = 0] = args;
    this.#bytes += 8 * args.length;
    return op;
  }
}

/** A stretch of statements with one way in and no branch, as far as it is compiled. */
interface Block {
  /** The op to fill in next. */
  op: Op;
  statement: number;
  readonly registers: Registers;
  readonly entry: Entry;
}
