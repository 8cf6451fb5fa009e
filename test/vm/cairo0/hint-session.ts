// Runs hints one at a time on operands laid out in memory. They share a scope, as they do in a program.
import { Builtin } from '../../../src/vm/cairo0/builtins.js';
import { HintTable } from '../../../src/vm/cairo0/hint-table.js';
import { Hint } from '../../../src/vm/cairo0/hints/hint.js';
import { Memory, STACK } from '../../../src/vm/cairo0/memory.js';
import { assemble, cell, effectAt, felt, hasher, hint } from './programs.js';

const ROOM = 8;

export const limbs = (value: bigint, count: number, width = 128) =>
  Array.from({ length: count }, (_, index) => BigInt.asUintN(width, value >> BigInt(index * width)));
export const joined = (parts: bigint[], width = 128) =>
  parts.reduce((sum, part, index) => sum + (part << BigInt(index * width)), 0n);

export function session(constants: Record<string, bigint> = {}) {
  const host = { hasher, meter: { left: 0 }, spend() {} };
  const memory = new Memory(host, []);
  const registers = { ap: 0, fp: 0 };
  const table = new HintTable(assemble([], { constants }).json, 0);
  const context = new Hint(host, memory, table, undefined, [new Builtin(host, memory, 'range_check')], registers);

  /** An operand is a value or a struct's members. Gives what was written to each of `outputs`, and at `ap`. */
  function run(digest: string, operands = {}, ...outputs: string[]) {
    const names = [...Object.keys(operands), ...outputs];
    const places = Object.fromEntries(names.map((name, index) => [name, ROOM * index]));
    registers.fp = registers.ap + ROOM;
    registers.ap = registers.fp + ROOM * names.length;
    for (const [name, value] of Object.entries(operands)) {
      const members = [value].flat().map((member) => (typeof member === 'bigint' ? felt(member) : member));
      memory.write(STACK + registers.fp + places[name], members);
    }
    const references = Object.fromEntries(names.map((name) => [name, cell(places[name])]));
    const [site] = new HintTable(assemble([hint(digest, references)]).json, 1).sites[0];
    context.run(site, effectAt(digest));
    const written = (at: number) => memory.stack.slice(at, at + ROOM).filter((value) => value !== undefined);
    return Object.fromEntries([
      ...outputs.map((name) => [name, written(registers.fp + places[name])]),
      ...written(registers.ap).map((value) => ['ap', value]),
    ]);
  }
  return { run, segment: (cells = []) => memory.addSegment([...cells]), cells: (pointer) => memory.cells(pointer) };
}

export const once = (digest: string, operands = {}, ...outputs: string[]) =>
  session().run(digest, operands, ...outputs);
