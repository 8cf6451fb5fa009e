// Small Cairo 0 programs, written in assembly and run as contracts.
import { P } from '../../../src/core/felt.js';
import { loadHasher } from '../../../src/hash/index.js';
import { WHITELIST } from '../../../src/vm/cairo0/hints/whitelist.js';
import { Cairo0Program } from '../../../src/vm/cairo0/index.js';
import { Budget, startCall } from '../../../src/vm/index.js';

export const hasher = await loadHasher();
export const ADDRESS = 0xc0n;
export const SELECTOR = 0x5en;
const BLOCK = { number: 100, timestamp: 1000, sequencer: 9n, starknetVersion: '0.14.1', chainId: 7n };

/** The test programs name a hint by the start of its digest, in place of its text. */
export const effectAt = (prefix: string) =>
  Object.entries(WHITELIST).find(([key]) => prefix && key.startsWith(prefix))?.[1];
export const hint = (code: string, operands: Record<string, string> = {}) => ({ code, operands });
export const cell = (offset: number, register = 'fp') => `[cast(${register} + (${offset}), felt*)]`;
export const felt = (value: bigint) => ((value % P) + P) % P;

export const ALLOCATE = [hint('f300fb18'), 'ap += 1'];
export const ENTER_SCOPE = hint('9c56f4b0');
export const EXIT_SCOPE = hint('0badce61');
export const push = (...values: (string | bigint | number)[]) => values.map((value) => `[ap] = ${value}; ap++`);

const CELL = String.raw`\[([af]p)([+-]\d+)?\]`;
const cellOf = (text: string) => {
  const [, register, offset] = new RegExp(`^${CELL}$`).exec(text);
  return { isFp: register === 'fp', offset: Number(offset ?? 0) };
};

/** Takes `[ap] = [fp-3] + 1; ap++`, `[ap] = [[fp-5]+1]`, `ap += 2`, `call rel 4`, `jmp rel -2 if [ap-1]` and `ret`. */
export function encode(line: string): bigint[] {
  if (line === 'ret') return [0x208b7fff7fff7ffen];
  const [text, next] = line.split('; ');
  let [dst, op0, op1] = [cellOf('[fp-1]'), cellOf('[fp-1]'), 1];
  let flags = next ? 1 << 11 : 0;
  const [, head, right, condition] = /^(.* =|ap \+=|(?:call|jmp) (?:rel|abs)) (.*?)(?: if (.*))?$/.exec(text);
  if (condition) [dst, flags] = [cellOf(condition), flags | (1 << 9)];
  else if (head === 'ap +=') flags |= 1 << 10;
  else if (head.endsWith('=')) [dst, flags] = [cellOf(head.slice(0, -2)), flags | (1 << 14)];
  else flags |= head.endsWith('abs') ? 1 << 7 : 1 << 8;
  if (head.startsWith('call')) [dst, op0, flags] = [cellOf('[ap]'), cellOf('[ap+1]'), flags | (1 << 12)];

  const [first, operator, second = first] = right.split(' ');
  if (operator) [op0, flags] = [cellOf(first), flags | (operator === '+' ? 1 << 5 : 1 << 6)];
  const indirect = /^\[(\[.*\])([+-]\d+)?\]$/.exec(second);
  const immediate = second.startsWith('[') ? [] : [felt(BigInt(second))];
  if (indirect) [op0, op1] = [cellOf(indirect[1]), Number(indirect[2] ?? 0)];
  else if (immediate.length > 0) flags |= 1 << 2;
  else [op1, flags] = [cellOf(second).offset, flags | (cellOf(second).isFp ? 1 << 3 : 1 << 4)];
  const fields = [dst.offset + 2 ** 15, op0.offset + 2 ** 15, op1 + 2 ** 15, flags | +dst.isFp | (+op0.isFp << 1)];
  return [fields.reduceRight((word, field) => (word << 16n) + BigInt(field), 0n), ...immediate];
}

/** A line is an instruction, a raw word, or a hint for the next instruction. */
export function assemble(lines, { builtins = [], constants = {}, entryPoints = undefined } = {}) {
  const [program, references, hints] = [[], [], {}];
  const tracking = { group: 0n, offset: 0n };
  for (const line of lines.flat(9)) {
    if (typeof line !== 'object') {
      program.push(...(typeof line === 'string' ? encode(line) : [line]));
      continue;
    }
    const ids = Object.entries(line.operands).map(([name, value]) => [
      `test.${name}`,
      BigInt(references.push({ value, ap_tracking_data: tracking }) - 1),
    ]);
    hints[program.length] ??= [];
    hints[program.length].push({
      code: line.code,
      flow_tracking_data: { ap_tracking: { ...tracking }, reference_ids: Object.fromEntries(ids) },
    });
  }
  const identifiers = Object.fromEntries(
    Object.entries(constants).map(([name, value]) => [name, { type: 'const', value }]),
  );
  return {
    kind: 'CAIRO_0' as const,
    program,
    entryPoints: entryPoints ?? [{ kind: 'EXTERNAL', selector: SELECTOR, target: 0n }],
    json: { builtins, hints, identifiers, reference_manager: { references } },
  };
}

/**
 * An entry point whose locals start with the syscall pointer, then the builtins' pointers. `moved` says how far the
 * body moves each. It returns the last `results` cells that the body pushed.
 */
export function contract(body, { builtins = [], moved = [], results = 0, ...options } = {}) {
  const pointers = Array.from({ length: 1 + builtins.length }, (_, index) => index);
  const lines = [
    pointers.map((index) => push(`[[fp-5]+${index}]`)),
    body,
    ALLOCATE,
    Array.from({ length: results }, (_, index) => `[ap-${1 + results - index}] = [[ap-1]+${index}]`),
    pointers.map((index) => push(`[fp+${index}] + ${moved[index] ?? 0}`)),
    push(results, `[ap-${pointers.length + 2}]`),
    'ret',
  ];
  return assemble(lines, { builtins, ...options });
}

export function start(code, { calldata = [], selector = SELECTOR, block = {}, limits = {} } = {}) {
  const program = code instanceof Cairo0Program ? code : new Cairo0Program(code, effectAt);
  const state = {
    storage: (_, key) => key + 1000n,
    classHashAt: (address) => (address === ADDRESS ? 0xc1n : 0n),
    program: () => program,
    isDeclared: () => true,
  };
  const context = { hasher, block: { ...BLOCK, ...block }, state, budget: new Budget(limits) };
  return startCall(context, { address: ADDRESS, selector, calldata });
}

/** The result, or the error as "CODE: message". */
export function run(code, options = {}) {
  const end = start(code, options).advance();
  return end.status === 'returned' ? end.result : `${end.error.code}: ${end.error.message}`;
}
