// Structs, enums, boxes, nullables, booleans and constants.
import { branch, constant, type Family, FIRST, named, PASS, SECOND, type Taken, value } from '../libfunc.js';
import { argument } from '../types.js';
import { int, isTrue, list, UNIT } from '../values.js';

const FALSE = [0, UNIT];
const TRUE = [1, UNIT];
/** A nullable is an enum, so that a box that holds a null is not null itself. */
export const NULL = FIRST;

const logic = (rule: (a: boolean, b: boolean) => boolean) =>
  value(0, 1, (a, b) => (rule(isTrue(a), isTrue(b)) ? TRUE : FALSE));

export const structures: Family = {
  struct_construct: { form: 'construct' },
  ...named('struct_deconstruct struct_snapshot_deconstruct struct_boxed_deconstruct', { form: 'deconstruct' }),

  enum_init: ([, index]) => {
    const variant = Number(argument(index, 'number'));
    return value(0, 1, (payload) => [variant, payload]);
  },
  enum_from_bounded_int: value(0, 2, (index) => [Number(int(index)), UNIT]),
  // An enum has the very form of a branch that is taken.
  ...named(
    'enum_match enum_snapshot_match enum_boxed_match match_nullable',
    branch(0, 1, (a) => list(a) as Taken),
  ),

  ...named('into_box local_into_box unbox box_forward_snapshot nullable_forward_snapshot unwrap_non_zero', PASS),
  null: constant(NULL),
  nullable_from_box: value(0, 1, (box) => [1, box]),

  bool_and_impl: logic((a, b) => a && b),
  bool_or_impl: logic((a, b) => a || b),
  bool_xor_impl: logic((a, b) => a !== b),
  bool_not_impl: value(0, 1, (a) => (isTrue(a) ? FALSE : TRUE)),
  bool_to_felt252: value(0, 1, (a) => (isTrue(a) ? 1n : 0n)),
  // The list of Sierra 1.0 has the second name, and its compiler the first.
  ...named(
    'bool_eq bool_eq_impl',
    branch(0, 1, (a, b) => (isTrue(a) === isTrue(b) ? SECOND : FIRST)),
  ),

  ...named('const_as_box const_as_immediate', ([type], types) => constant(types.constant(type))),
};
