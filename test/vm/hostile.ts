// Classes that try to take a process's time or memory. Run as a script, it calls those that are named, or all, under
// the default limits, and prints a line of JSON for each.
import { fileURLToPath } from 'node:url';
import { SECP256R1, STARK_CURVE } from '../../src/core/curve.js';
import { P } from '../../src/core/felt.js';
import { PROBE } from '../support/programs.js';
import { loadContract, programOf, start, stateOf } from './support.js';

const BIG = P - 0x123456789abcdef123456789abcdefn * 3n ** 80n;
const HALF = BigInt.asUintN(128, BIG);

/** `main` sets up some values, and then a second function runs `step` on them without end. */
const looping = (setUp, step, { keepsFrames = false } = {}) =>
  programOf((code) => {
    const { assembler, felt, run } = code;
    const state = setUp(code);
    assembler.return(run(['function_call', { function: 1 }], state));
    assembler.function(
      state.map(() => felt),
      [felt],
    );
    const params = [...state.keys()];
    const results = run(['function_call', { function: 1 }], step(code, params));
    assembler.return(keepsFrames ? run(['enum_init', felt, 0n], results) : results);
  });

/** Invokes a libfunc on the same arguments without end. Its branches meet again. */
const repeating = (libfunc, builtins, setUp, results = 1) =>
  looping(setUp, (code, params) => {
    const copies = params.map((param) => code.run('dup', [param], 2));
    const args = [...code.run('alloc_local', [], builtins), ...copies.map(([copy]) => copy)];
    const outputs = Array.from({ length: builtins + results }, (_, index) => 1e6 + index);
    code.assembler.invoke([libfunc], args, { results: outputs }, { results: outputs });
    code.run('drop', outputs, 0);
    return copies.map(([, kept]) => kept);
  });

const numbers =
  (...values) =>
  ({ number }) =>
    values.map(number);
const structs =
  (...lists) =>
  ({ run, number }) =>
    lists.map((members) =>
      Array.isArray(members) ? run('struct_construct', members.map(number))[0] : number(members),
    );
const words = (count) => new Array(count).fill(0xfedcba98n);
const filled = ({ run, number }, count) =>
  words(count).reduce((list, word) => run('array_append', [list, number(word)])[0], run('array_new')[0]);
const onCurve = (curve, x = BIG) => (curve.yAt(x) ? [x, curve.yAt(x)] : onCurve(curve, x + 1n));
const probe =
  (name, ...calldata) =>
  () => [loadContract(PROBE), name, calldata];
const main = (make) => () => [make(), 'main', []];

export const HOSTILE = {
  loop: probe('spin'),
  sum: probe('sum', 2n ** 64n),
  array: probe('allocate'),
  keys: probe('sum_slots', 1_000_000n),
  recursion: main(() => looping(numbers(BIG), (_, params) => params, { keepsFrames: true })),
  nesting: main(() =>
    looping(numbers(BIG), ({ run }, [value]) => run('struct_construct', [value, ...run('array_new')])),
  ),
  wideStruct: main(() =>
    looping(numbers(BIG), ({ run }, [value]) => run('struct_construct', run('dup', [value], 5000))),
  ),
  dict: main(() =>
    looping(
      ({ run, number }) => [run('felt252_dict_new', run('alloc_local'), 2)[1], number(2n ** 200n)],
      ({ run, number, felt }, [dict, key]) => {
        // Keys that differ only above bit 64 all collide in a Map of bigints.
        const [a, b, c] = run('dup', run('felt252_add', [key, number(2n ** 64n)]), 3);
        return [...run(['felt252_dict_write', felt], [dict, a, b]), c];
      },
    ),
  ),
  dicts: main(() =>
    looping(
      ({ run }) => run('array_new'),
      ({ run }, [list]) => run('array_append', [list, run('felt252_dict_new', run('alloc_local'), 2)[1]]),
    ),
  ),
  writes: main(() => repeating('storage_write_syscall', 2, numbers(0n, HALF, BIG), 0)),
  reads: main(() => repeating('storage_read_syscall', 2, numbers(0n, HALF))),
  calls: main(() => repeating('call_contract_syscall', 2, (code) => [...numbers(3n, 5n)(code), filled(code, 0)])),
  multiply: main(() => repeating('felt252_mul', 0, numbers(BIG, BIG))),
  add: main(() => repeating('felt252_add', 0, numbers(BIG, BIG))),
  divide: main(() => repeating('felt252_div', 0, numbers(BIG, BIG))),
  u128Divide: main(() => repeating('u128_safe_divmod', 1, numbers(HALF, HALF >> 60n), 2)),
  u128Multiply: main(() => repeating('u128_guarantee_mul', 0, numbers(HALF, HALF), 3)),
  reverse: main(() => repeating('u128_byte_reverse', 1, numbers(HALF))),
  u256Divide: main(() => repeating('u256_safe_divmod', 1, structs([HALF, HALF], [HALF, 5n]), 2)),
  u256IsZero: main(() => repeating('u256_is_zero', 0, structs([0n, 0n]), 0)),
  u512Divide: main(() => repeating('u512_safe_divmod_by_u256', 1, structs([HALF, HALF, HALF, HALF], [HALF, 5n]), 2)),
  root: main(() => repeating('u256_sqrt', 1, structs([HALF, HALF]))),
  pedersen: main(() => repeating('pedersen', 1, numbers(BIG, BIG))),
  hades: main(() => repeating('hades_permutation', 1, numbers(BIG, BIG, BIG), 3)),
  keccak: main(() => repeating('keccak_syscall', 2, (code) => [filled(code, 34)])),
  sha256: main(() => repeating('sha256_process_block_syscall', 2, structs(words(8), words(16)))),
  sha512: main(() => repeating('sha512_process_block_syscall', 2, structs(words(8), words(16)))),
  blake2s: main(() => repeating('blake2s_compress', 0, structs(words(8), 64n, words(16)))),
  pointAdd: main(() => repeating('ec_state_add', 0, structs(onCurve(STARK_CURVE), onCurve(STARK_CURVE, HALF)))),
  pointMultiply: main(() => repeating('ec_state_add_mul', 1, structs([0n, 0n], BIG, onCurve(STARK_CURVE)))),
  pointFromX: main(() => repeating('ec_point_from_x_nz', 1, numbers(onCurve(STARK_CURVE)[0]))),
  p256Multiply: main(() => repeating('secp256r1_mul_syscall', 2, structs(onCurve(SECP256R1, HALF), [HALF, HALF]))),
  // Each branch must note every live variable, so compiling this takes the square of its size.
  liveVariables: main(() =>
    programOf(({ assembler, run, number }) => {
      for (const variable of run('dup', [number(0n)], 30_000).slice(0, 15_000)) {
        assembler.invoke(['felt252_is_zero'], [variable], { results: [] });
      }
    }),
  ),
};

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(HOSTILE)) {
    const [program, entry, calldata] = HOSTILE[name]();
    const run = start(stateOf(program), entry, calldata);
    const before = process.cpuUsage();
    const { error } = run.advance();
    const { user, system } = process.cpuUsage(before);
    const ms = Math.round((user + system) / 1000);
    console.log(JSON.stringify({ name, ms, steps: run.steps, code: error?.code, message: error?.message }));
  }
}
