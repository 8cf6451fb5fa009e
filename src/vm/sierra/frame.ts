// Runs one entry point of a Sierra class. The functions that it is inside are kept in a list, not on the JS stack.
import type { Felt } from '../../core/felt.js';
import { BYTES_PER_STEP } from '../budget.js';
import type { Frame, Host, InnerCall, Outcome } from '../machine.js';
import type { Compiler } from './compile.js';
import type { Taken } from './libfunc.js';
import { BRANCH, CALL, CONSTRUCT, type Entry, GO, type Op, PENDING, RETURN, VALUE, VALUES } from './op.js';
import { arrayOf, felts, illTyped, type List, list, measure, Span, spanOf, type Value } from './values.js';

export class SierraFrame implements Frame {
  readonly #host: Host;
  readonly #compiler: Compiler;
  /** For each function that waits for another: where it goes on, and its registers. */
  readonly #returns: Op[] = [];
  readonly #saved: Value[][] = [];
  #op: Op;
  #registers: Value[];
  #awaited: InnerCall['type'] | undefined;

  constructor(host: Host, compiler: Compiler, entry: Entry, calldata: readonly Felt[]) {
    this.#host = host;
    this.#compiler = compiler;
    this.#op = entry.op;
    // The builtins come first, and the calldata last.
    this.#registers = new Array(entry.size);
    this.#registers[Math.max(entry.variables.length - 1, 0)] = spanOf(calldata);
    host.meter.left -= entry.size >> 2;
  }

  measure(most: number): number {
    return this.#compiler.unpaidBytes + 16 * this.#returns.length + measure([this.#registers, this.#saved], most);
  }

  resume(inner?: Outcome): Outcome | InnerCall | undefined {
    const host = this.#host;
    const { meter } = host;
    let registers = this.#registers;
    let op = inner ? take(this.#op, this.#answer(inner), registers) : this.#op;
    let call: InnerCall | undefined;

    while (meter.left > 0 && !call) {
      meter.left -= op.steps;
      switch (op.kind) {
        case VALUE: {
          const result = op.body(registers[op.a], registers[op.b], registers[op.c], host) as Value;
          op = op.next;
          registers[op.receives[0] as number] = result;
          break;
        }
        case BRANCH: {
          const result = op.body(registers[op.a], registers[op.b], registers[op.c], host) as Taken | InnerCall;
          if (Array.isArray(result)) op = take(op, result, registers);
          else call = result as InnerCall;
          break;
        }
        case VALUES: {
          const results = op.body(registers[op.a], registers[op.b], registers[op.c], host) as List;
          op = op.next;
          const { receives } = op;
          for (let index = 0; index < receives.length; index++) registers[receives[index] as number] = results[index];
          break;
        }
        case CONSTRUCT: {
          const members = gather(registers, op.args, op.args.length);
          op = op.next;
          registers[op.receives[0] as number] = members;
          break;
        }
        case CALL:
        case GO: {
          if (op.kind === CALL) {
            this.#returns.push(op.next);
            this.#saved.push(registers);
          }
          const { entry } = op;
          meter.left -= entry.size >> 3;
          registers = gather(registers, op.args, entry.size);
          op = entry.op;
          break;
        }
        case RETURN: {
          const { args } = op;
          const outer = this.#saved.pop();
          if (!outer) return outcome(registers[args.at(-1) ?? 0]);
          op = this.#returns.pop() as Op;
          const { receives } = op;
          if (receives.length !== args.length) illTyped();
          for (let at = 0; at < args.length; at++) outer[receives[at] as number] = registers[args[at] as number];
          registers = outer;
          break;
        }
        case PENDING:
          this.#compile(op);
          break;
        default:
          throw op.body(0, 0, 0, host);
      }
    }
    this.#op = op;
    this.#registers = registers;
    this.#awaited = call?.type;
    return call;
  }

  #answer({ failed, data }: Outcome): Taken {
    if (failed) return [1, arrayOf([...data])];
    return this.#awaited === 'deploy' ? [0, data[0], spanOf(data.slice(1))] : [0, spanOf(data)];
  }

  #compile(op: Op): void {
    const compiler = this.#compiler;
    const { work } = compiler;
    compiler.compile(op);
    this.#host.meter.left -= Math.ceil((compiler.work - work) / BYTES_PER_STEP);
  }
}

function take(op: Op, taken: List, registers: Value[]): Op {
  const branch = taken[0];
  const next = (typeof branch === 'number' && op.branches[branch]) || illTyped();
  const { receives } = next;
  for (let index = 0; index < receives.length; index++) registers[receives[index] as number] = taken[index + 1];
  return next;
}

function gather(registers: List, from: readonly number[], size: number): Value[] {
  const values = new Array<Value>(size);
  for (let index = 0; index < from.length; index++) values[index] = registers[from[index] as number];
  return values;
}

/** Variant 0 holds the result, and variant 1 the panic: its felts, which from Sierra 1.2 follow an empty struct. */
function outcome(result: Value): Outcome {
  const [variant, payload] = list(result);
  return { type: 'outcome', failed: variant !== 0, data: felts(payload instanceof Span ? payload : list(payload)[1]) };
}
