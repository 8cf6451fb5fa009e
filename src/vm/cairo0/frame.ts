// One Cairo 0 entry point, from its first stack to the checks that a node makes after the run.
import type { Felt } from '../../core/felt.js';
import { CallReverted, unsupported } from '../failure.js';
import type { Frame, Host, InnerCall, Outcome } from '../machine.js';
import { quoted } from '../panic.js';
import { Builtin } from './builtins.js';
import { BYTES, STEPS } from './costs.js';
import type { HintSite, HintTable } from './hint-table.js';
import { type Effect, Hint } from './hints/hint.js';
import { asFelt, asPointer, check, Memory, offsetOf, type Pointer, STACK, segmentOf } from './memory.js';
import { Processor } from './processor.js';
import { type Reason, reasonsAt } from './reasons.js';
import { Syscalls } from './syscalls.js';

/** What the runs of one class share. */
export interface Code {
  readonly data: readonly Felt[];
  readonly instructions: Int16Array;
  readonly builtins: readonly string[];
  readonly hints: HintTable;
  /** By the index of a hint's text. */
  readonly effects: readonly (Effect | undefined)[];
  readonly reasons: readonly Reason[];
}

export class Cairo0Frame implements Frame {
  readonly #memory: Memory;
  readonly #builtins: readonly Builtin[];
  readonly #syscalls: Syscalls;
  readonly #processor: Processor;
  readonly #hint: Hint;
  /** Where the entry point returns to. */
  readonly #end: Pointer;
  /** How many hints of the next instruction have run. */
  #hintsDone = 0;

  constructor(
    private readonly host: Host,
    private readonly code: Code,
    start: Pointer,
    selector: Felt,
    calldata: readonly Felt[],
  ) {
    const memory = new Memory(host, code.data);
    this.#memory = memory;
    this.#builtins = code.builtins.map((name) => new Builtin(host, memory, name));
    this.#syscalls = new Syscalls(host, memory);
    this.#end = memory.addSegment();
    const pointers = memory.addSegment([this.#syscalls.base, ...this.#builtins.map(({ base }) => base)]);
    memory.write(STACK, [
      selector,
      pointers,
      BigInt(calldata.length),
      this.#syscalls.readOnly([...calldata]),
      0n,
      this.#end,
    ]);

    const bySegment: Builtin[] = [];
    for (const builtin of this.#builtins) bySegment[segmentOf(builtin.base)] = builtin;
    this.#processor = new Processor(host, memory, bySegment, code.instructions, start);
    this.#hint = new Hint(host, memory, code.hints, this.#syscalls, this.#builtins, this.#processor);
  }

  resume(inner?: Outcome): Outcome | InnerCall | undefined {
    try {
      return this.#run(inner);
    } catch (error) {
      if (!(error instanceof CallReverted)) throw error;
      this.host.meter.left -= STEPS.item * this.code.reasons.length;
      const texts = reasonsAt(this.code.reasons, this.#memory.stack, this.#processor.pc, this.#processor.fp);
      throw texts.length > 0 ? new CallReverted(`The call reverted: ${texts.map(quoted).join(', ')}.`) : error;
    }
  }

  #run(inner?: Outcome): Outcome | InnerCall | undefined {
    if (inner) this.#syscalls.finishCall(inner.data);
    const processor = this.#processor;
    const { meter } = this.host;
    const { sites } = this.code.hints;
    while (processor.pc !== this.#end) {
      if (meter.left <= 0) return undefined;
      const site = sites[offsetOf(processor.pc)]?.[this.#hintsDone];
      if (site) {
        this.#runHint(site);
        if (this.#syscalls.pending) return this.#syscalls.pending;
      } else {
        this.#hintsDone = 0;
        meter.left -= STEPS.instruction;
        processor.step();
      }
    }
    if (!this.#builtins.every((builtin) => builtin.checkInstances())) return undefined;
    return { type: 'outcome', failed: false, data: this.#result() };
  }

  measure(): number {
    return this.#memory.bytes + (1 + this.#hint.outerScopes.length) * BYTES.scope;
  }

  #runHint(site: HintSite): void {
    // Whether a node would run this hint depends on how it was built.
    if (this.#processor.pc >= STACK) throw unsupported('it runs code outside its program, at the offset of a hint');
    const effect = this.code.effects[site.id];
    if (!effect) throw unsupported('it reaches a hint that Starknet does not allow');
    this.#hintsDone++;
    this.#hint.run(site, effect);
  }

  /** The stack ends with the syscall pointer, each builtin's pointer, and the result's length and pointer. */
  #result(): Felt[] {
    const { ap, fp } = this.#processor;
    const { stack } = this.#memory;
    check(this.#hint.outerScopes.length === 0, 'its scopes are not balanced');
    check(fp === 0, 'it ends with a wrong frame pointer');
    const first = ap - 2 - this.#builtins.length;
    this.#syscalls.checkEnd(stack[first - 1]);
    for (const [index, builtin] of this.#builtins.entries()) {
      check(stack[first + index] === builtin.end(), `it returns a wrong ${builtin.name} pointer`);
    }
    return this.#memory.felts(asPointer(stack[ap - 1]), asFelt(stack[ap - 2]));
  }
}
