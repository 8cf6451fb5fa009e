// Bounded integers, casts and ranges, whose bounds are in their generic arguments.
import { P } from '../../../core/felt.js';
import { mod } from '../../../core/field.js';
import { branch, type Family, FIRST, PASS, SECOND, value } from '../libfunc.js';
import { argument } from '../types.js';
import { int, list } from '../values.js';
import { IS_ZERO } from './felts.js';
import { DIVIDE, fromFelt, inField, MULTIPLY, TO_FELT } from './integers.js';

const trim = (bound: bigint) => branch(0, 1, (a) => (int(a) === bound ? FIRST : [1, a]));

export const bounded: Family = {
  bounded_int_add: value(0, 2, (a, b) => inField(int(a) + int(b))),
  bounded_int_sub: value(0, 2, (a, b) => inField(int(a) - int(b))),
  bounded_int_mul: MULTIPLY,
  bounded_int_div_rem: DIVIDE,
  bounded_int_is_zero: IS_ZERO,
  bounded_int_wrap_non_zero: PASS,
  bounded_int_constrain: ([, number]) => {
    const boundary = argument(number, 'number');
    return branch(1, 1, (a) => [int(a) < boundary ? 0 : 1, a]);
  },
  bounded_int_trim_min: ([type], types) => trim(types.range(type).min),
  bounded_int_trim_max: ([type], types) => trim(types.range(type).max),

  upcast: ([from, to], types) => (types.get(to).name === 'felt252' && types.range(from).min < 0n ? TO_FELT : PASS),
  downcast: ([from, to], types) => {
    const [source, range] = [types.range(from), types.range(to)];
    // Only a felt has more than P numbers, and stands for two. In a bounded int from 0, P − 1 is not −1.
    if (source.max - source.min >= P) return branch(1, 3, (a) => fromFelt(mod(int(a)), range));
    return branch(1, 1, (a) => (int(a) >= range.min && int(a) <= range.max ? [0, a] : SECOND));
  },

  int_range_try_new: branch(1, 2, (start, end) => (int(start) <= int(end) ? [0, [start, end]] : [1, [end, end]])),
  int_range_pop_front: branch(0, 3, (range) => {
    const [start, end] = list(range);
    return int(start) === int(end) ? FIRST : [1, [int(start) + 1n, end], start];
  }),
};
