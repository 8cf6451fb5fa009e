// Arithmetic circuits, whose gates are a graph in the types. A number is four limbs of 96 bits, the lowest first.

import { inverse, mod } from '../../../core/field.js';
import { STEPS } from '../../costs.js';
import type { Argument } from '../decode.js';
import { branch, type Family, named, PASS, SECOND, value, values } from '../libfunc.js';
import { argument, type Type, type Types } from '../types.js';
import { arrayOf, fromLimbs, illTyped, int, invalid, list, nonZero, span, toLimbs, type Value } from '../values.js';

const GATE_STEPS = 12;
const ARITHMETIC = new Map<string, (a: bigint, b: bigint) => bigint>([
  ['AddModGate', (a, b) => a + b],
  ['SubModGate', (a, b) => a - b],
  ['MulModGate', (a, b) => a * b],
]);

interface Circuit {
  /** Each gate comes after those that it reads, whose places it names. */
  readonly gates: readonly { readonly type: Type; readonly inputs: readonly number[] }[];
  readonly places: ReadonlyMap<Type, number>;
  readonly inputCount: number;
  readonly steps: number;
}

const parsed = new WeakMap<Type, Circuit>();

/** The gates are in the compiler's order, which decides the one that a failure is about. */
function circuitOf(arg: Argument | undefined, types: Types): Circuit {
  const whole = types.get(arg);
  const known = parsed.get(whole);
  if (known) return known;

  const gates: Circuit['gates'][number][] = [];
  const places = new Map<Type, number>();
  const opened = new Set<Type>();
  const pending = types.get(whole.args[0]).args.flatMap((output, index) => (index > 0 ? [types.get(output)] : []));
  let [inputCount, steps] = [0, 0];
  for (let type = pending.pop(); type; type = pending.pop()) {
    types.byteSize += 256;
    if (places.has(type)) continue;
    const arity = ARITHMETIC.has(type.name) ? 2 : type.name === 'InverseGate' ? 1 : 0;
    if (arity === 0 && type.name !== 'CircuitInput') throw invalid(`the type ${type.name} is not a gate`);
    const inputs = type.args.slice(0, arity).map((input) => types.get(input));
    if (!opened.has(type)) {
      opened.add(type);
      pending.push(type, ...inputs);
      continue;
    }
    gates.push({ type, inputs: inputs.map((input) => places.get(input) ?? illTyped()) });
    places.set(type, gates.length - 1);
    if (arity === 0) inputCount++;
    steps += arity === 1 ? 2 * STEPS.inverse : GATE_STEPS;
  }
  const circuit = { gates, places, inputCount, steps };
  parsed.set(whole, circuit);
  return circuit;
}

const fromU384 = (value: Value) => fromLimbs(value, 4, 96);
/** A guarantee that one number is less than another: both numbers, and how many limbs are yet to be compared. */
const lessThan = (left: bigint, right: bigint) => [left, right, 4n];

function greatestDivisor(a: bigint, b: bigint): bigint {
  while (b !== 0n) [a, b] = [b, a % b];
  return a;
}

export const circuits: Family = {
  ...named('get_circuit_descriptor into_u96_guarantee u96_guarantee_verify', PASS),
  u96_single_limb_less_than_guarantee_verify: PASS,
  try_into_circuit_modulus: branch(0, 15, (limbs) => (fromU384(limbs) > 1n ? [0, fromU384(limbs)] : SECOND)),
  init_circuit_data: value(1, 4, () => arrayOf([])),
  add_circuit_input: ([type], types) => {
    const { inputCount } = circuitOf(type, types);
    return branch(0, 15, (a, limbs) => {
      const inputs = span(a);
      if (!inputs.canGrow) illTyped();
      const count = inputs.items.push(fromU384(limbs));
      return [count === inputCount ? 0 : 1, inputs.part(0, count)];
    });
  },
  eval_circuit: ([type], types) => {
    const { gates, steps } = circuitOf(type, types);
    return branch(2, 4, (args, _b, _c, host) => {
      host.spend(steps);
      const [, data, third] = list(args);
      const modulus = nonZero(int(third));
      const outputs: bigint[] = [];
      for (const { type, inputs } of gates) {
        const [a = 0n, b = 0n] = inputs.map((place) => outputs[place]);
        const output =
          type.name === 'CircuitInput'
            ? int(span(data).items[Number(argument(type.args[0], 'number'))])
            : (ARITHMETIC.get(type.name)?.(a, b) ?? inverse(a, modulus));
        // What shows that there is no inverse is a number whose product with the input is 0.
        if (output === undefined) return [1, undefined, lessThan(modulus / greatestDivisor(a, modulus), modulus)];
        outputs.push(mod(output, modulus));
      }
      return [0, [outputs, modulus]];
    });
  },
  get_circuit_output: ([type, gate], types) => {
    const place = circuitOf(type, types).places.get(types.get(gate)) ?? illTyped();
    return values(0, 20, (a) => {
      const [outputs, modulus] = list(a);
      const output = int(list(outputs)[place]);
      return [toLimbs(output, 4, 96), lessThan(output, int(modulus))];
    });
  },
  circuit_failure_guarantee_verify: value(2, 1, (guarantee) => guarantee),
  u96_limbs_less_than_guarantee_verify: branch(0, 8, (guarantee) => {
    const [left, right, count] = list(guarantee);
    const top = BigInt.asUintN(2, int(count) - 1n);
    return int(left) >> (96n * top) === int(right) >> (96n * top) ? [0, [left, right, top]] : SECOND;
  }),
};
