// Arrays, spans and dicts.
import { ascending, toHex } from '../../../core/felt.js';
import { branch, type Family, named, SECOND, value, values } from '../libfunc.js';
import type { Type } from '../types.js';
import { arrayOf, Dict, dict, illTyped, int, list, type Span, span, spanOf, UNIT, type Value } from '../values.js';
import { NULL } from './structures.js';

const DICT_STEPS = 12;

/** The struct of the `count` items from `start` on. */
function tuple({ items }: Span, start: number, count: number): Value {
  return count === 1 ? items[start] : items.slice(start, start + count);
}

const popFront = (builtins: number, count: number) =>
  branch(builtins, 3 + (count >> 2), (a) => {
    const array = span(a);
    if (array.length < count) return [1, array];
    return [0, array.part(array.start + count, array.end), tuple(array, array.start, count)];
  });

const popBack = (builtins: number, count: number) =>
  branch(builtins, 3 + (count >> 2), (a) => {
    const array = span(a);
    if (array.length < count) return [1, array];
    return [0, array.part(array.start, array.end - count), tuple(array, array.end - count, count)];
  });

function size(value: Value): number {
  const number = Number(int(value));
  return number >= 0 ? number : illTyped();
}

/** What a key holds until it is written. */
function unset({ name }: Type): Value {
  return name === 'Nullable' ? NULL : name === 'Enum' ? [0, UNIT] : 0n;
}

export const collections: Family = {
  array_new: value(0, 4, () => arrayOf([])),
  array_append: value(0, 2, (a, item) => {
    const array = span(a);
    if (!array.canGrow || array.end !== array.items.length) illTyped();
    return array.part(array.start, array.items.push(item));
  }),
  array_len: value(0, 1, (a) => BigInt(span(a).length)),
  array_get: branch(1, 2, (a, b) => {
    const [array, index] = [span(a), size(b)];
    return index < array.length ? [0, array.items[array.start + index]] : SECOND;
  }),
  array_slice: branch(1, 3, (a, b, c) => {
    const array = span(a);
    const start = array.start + size(b);
    const end = start + size(c);
    return end <= array.end ? [0, array.part(start, end)] : SECOND;
  }),
  ...named('array_pop_front array_pop_front_consume array_snapshot_pop_front', popFront(0, 1)),
  array_snapshot_pop_back: popBack(0, 1),
  array_snapshot_multi_pop_front: ([type], types) => popFront(1, types.memberCount(type)),
  array_snapshot_multi_pop_back: ([type], types) => popBack(1, types.memberCount(type)),
  span_from_tuple: ([type], types) => {
    const count = types.memberCount(type);
    return value(0, 2, (members) => spanOf(count === 1 ? [members] : list(members)));
  },
  tuple_from_span: ([type], types) => {
    const count = types.memberCount(type);
    return branch(0, 2 + (count >> 2), (a) => {
      const array = span(a);
      return array.length === count ? [0, tuple(array, array.start, count)] : SECOND;
    });
  },

  felt252_dict_new: value(1, 6, () => new Dict()),
  felt252_dict_squash: value(3, 1, dict),
  felt252_dict_entry_get: ([type], types) => {
    const empty = unset(types.get(type));
    return values(0, DICT_STEPS, (a, b) => {
      const key = int(b);
      return [[a, key], dict(a).get(toHex(key)) ?? empty];
    });
  },
  felt252_dict_entry_finalize: value(0, DICT_STEPS, (entry, item) => {
    const [a, key] = list(entry);
    return dict(a).set(toHex(int(key)), item);
  }),
  // Sierra 0.1.0 has these two in place of entries.
  felt252_dict_read: ([type], types) => {
    const empty = unset(types.get(type));
    return values(0, DICT_STEPS, (a, key) => [a, dict(a).get(toHex(int(key))) ?? empty]);
  },
  felt252_dict_write: value(0, DICT_STEPS, (a, key, item) => dict(a).set(toHex(int(key)), item)),
  squashed_felt252_dict_entries: ([type], types) => {
    const empty = unset(types.get(type));
    return value(0, 4, (a, _b, _c, host) => {
      host.spend(8 * DICT_STEPS * dict(a).size);
      const entries = [...dict(a)].map(([key, last]) => [BigInt(key), empty, last] as const);
      return arrayOf(entries.sort(([left], [right]) => ascending(left, right)));
    });
  },
};
