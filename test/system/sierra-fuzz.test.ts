// Whatever a class holds, a call must end in a result of felts or in a coded error.
import { expect, test } from 'vitest';
import { P, shortString } from '../../src/core/felt.js';
import { pack } from '../../src/demo/programs/assembler.js';
import { seededRandom } from '../../src/demo/random.js';
import { Budget } from '../../src/vm/index.js';
import { LIBFUNC_NAMES } from '../../src/vm/sierra/libfuncs/index.js';
import { classOf, PROBE } from '../support/programs.js';
import { assemble, load, loadFelts, start, stateOf } from '../vm/support.js';

const ROUNDS = Number(process.env.FUZZ_ROUNDS ?? 5);
const NUMBERS = [0n, 1n, 2n, 17n, 255n, 2n ** 32n, 2n ** 64n - 1n, 2n ** 96n, 2n ** 128n, 2n ** 251n, P - 1n];

function outcome(program, name, calldata) {
  const end = start(stateOf(program), name, calldata, { budget: new Budget({ steps: 60_000 }) }).advance();
  const felts = end.result ?? end.error?.data ?? [];
  if (!felts.every((felt) => typeof felt === 'bigint' && felt >= 0n && felt < P))
    throw new Error(`Not felts: ${felts}`);
  return end.error?.code ?? end.status;
}

test('a class with one felt changed', () => {
  const random = seededRandom(1);
  const { sum, follow, forward } = PROBE;
  const { sierra } = classOf({ sum, follow, forward });
  const felts = sierra.sierra_program.map(BigInt);
  const seen = new Set();
  for (let round = 0; round < 150 * ROUNDS; round++) {
    const at = random(felts.length);
    const changed = random(2)
      ? NUMBERS[random(NUMBERS.length)]
      : felts[at] ^ (1n << BigInt(random(random(2) ? 4 : 248)));
    const program = load({ ...sierra, sierra_program: felts.with(at, changed) });
    seen
      .add(outcome(program, 'sum', [3n]))
      .add(outcome(program, 'follow', [1n, 2n]))
      .add(outcome(program, 'forward', [3n, 4n, 0n]));
  }
  expect([...seen]).toEqual(expect.arrayContaining(['returned', 'CALL_REVERTED', 'CALL_UNSUPPORTED']));
});

test('every libfunc, with arguments of any type', () => {
  const random = seededRandom(2);
  const pick = (items) => items[random(items.length)];
  const signed = () => pick(NUMBERS) * pick([1n, 1n, -1n]);
  const seen = new Set();

  const write =
    (name) =>
    ({ assembler, felt, run, number, give }) => {
      const type = (depth = 0) => {
        const some = () => (depth > 2 ? felt : type(depth + 1));
        const gate = () =>
          random(2)
            ? assembler.type('CircuitInput', BigInt(random(2)))
            : assembler.type(pick(['InverseGate', 'MulModGate']), gate(), assembler.type('CircuitInput', 0n));
        return pick([
          () => assembler.type(pick(['felt252', 'u8', 'i128', 'Nullable'])),
          () => assembler.type('BoundedInt', signed(), signed()),
          () => assembler.type(pick(['Struct', 'Enum']), 'Tuple', some(), some()),
          () => assembler.type('Const', some(), random(2) ? signed() : some()),
          () => assembler.type('Circuit', assembler.type('Struct', 'Tuple', gate())),
          () => ({ type: random(8) }),
        ])();
      };
      const integer = () => run(['i128_const', signed()])[0];
      const value = () =>
        pick([
          integer,
          integer,
          () => number(pick(NUMBERS)),
          () => run('struct_construct', Array.from({ length: pick([0, 2, 2, 3, 4, 8, 16]) }, integer))[0],
          () => run(['enum_init', felt, BigInt(random(3))], [integer()])[0],
          () => run('array_append', [run('array_new')[0], integer()])[0],
          () => run('felt252_dict_new', run('alloc_local'), 2)[1],
        ])();
      const generic = Array.from({ length: random(3) }, () =>
        pick([type, type, type, signed, () => ({ function: 0 })])(),
      );
      const builtins = random(4);
      const args = [...run('alloc_local', [], builtins), ...Array.from({ length: random(6) }, value)];
      const results = Array.from({ length: builtins + pick([0, 1, 1, 1, 2]) }, (_, index) => 9000 + index);
      assembler.invoke([name, ...generic], args, { results }, { results }, { results });
      give(results.slice(builtins, builtins + random(2)));
    };

  for (let round = 0; round < 6 * ROUNDS; round++) {
    for (const name of LIBFUNC_NAMES) {
      const words = assemble(write(name));
      seen.add(outcome(loadFelts(random(8) ? [shortString('0.1.0'), ...words] : pack(words)), 'main', [1n, 2n]));
    }
  }
  expect([...seen]).toEqual(expect.arrayContaining(['returned', 'CALL_UNSUPPORTED']));
});
