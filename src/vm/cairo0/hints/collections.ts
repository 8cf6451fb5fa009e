// Dicts, the squashing of their accesses, sorting and searching.
import { ascending, type Felt } from '../../../core/felt.js';
import { STEPS } from '../costs.js';
import { check, type Pointer, segmentOf, type Value } from '../memory.js';
import { type Dict, type Effect, type Entries, type Hint, inScope } from './hint.js';

/** The cells of one access: the key, the old value and the new one. */
const ACCESS_SIZE = 3;

function keyOf(value: Value): string | Pointer {
  return typeof value === 'bigint' ? `x${value.toString(16)}` : value;
}

function copyOf(hint: Hint, entries: Entries<Value> | undefined): Entries<Value> {
  hint.reserve(2 + (entries?.size ?? 0));
  return new Map(entries);
}

function addDict(hint: Hint, initial: Entries<Value> | undefined, fallback?: Value): void {
  const end = hint.memory.addSegment();
  hint.scope.dicts ??= new Map();
  hint.scope.dicts.set(segmentOf(end), { entries: copyOf(hint, initial), fallback, end });
  hint.setAtAp(end);
}

function dictAt(hint: Hint, name: string): Dict {
  const end = hint.pointer(name);
  const dict = hint.scope.dicts?.get(segmentOf(end));
  check(dict?.end === end, 'a dict is used out of order');
  return dict;
}

/** Gives the old value. A read enters the default too, so that a squashed copy has it. */
function access(hint: Hint, newValue?: Value): Value {
  const [dict, key] = [dictAt(hint, 'dict_ptr'), keyOf(hint.value('key'))];
  const value = dict.entries.get(key) ?? dict.fallback;
  check(value !== undefined, 'a dict lacks a key');
  hint.reserve(1);
  dict.entries.set(key, newValue ?? value);
  dict.end += ACCESS_SIZE;
  return value;
}

export const newDict: Effect = (hint) => addDict(hint, inScope(hint.scope.initialDict));
export const newDefaultDict: Effect = (hint) => addDict(hint, hint.scope.initialDict, hint.value('default_value'));
export const readDict: Effect = (hint) => hint.set('value', access(hint));
export const writeDict: Effect = (hint) =>
  hint.write(hint.pointer('dict_ptr') + 1, [access(hint, hint.value('new_value'))]);
export const updateDict: Effect = (hint) => check(access(hint, hint.value('new_value')) === hint.value('prev_value'));

export function copyDict(hint: Hint): void {
  const initialDict = copyOf(hint, dictAt(hint, 'dict_accesses_end').entries);
  hint.enterScope({ numbers: {}, dicts: inScope(hint.scope.dicts), initialDict });
}

export function moveDictEnd(hint: Hint): void {
  dictAt(hint, 'squashed_dict_start').end = hint.pointer('squashed_dict_end');
}

/** Reads `count` felts, `stride` cells apart. Gives the distinct ones in ascending order, and where each stands. */
function group(hint: Hint, start: Pointer, count: Felt, stride: number): [Felt[], Entries<number[]>] {
  const distinct: Felt[] = [];
  const places: Entries<number[]> = new Map();
  for (let index = 0; index < count; index++) {
    hint.reserve(1);
    const value = hint.memory.felt(start + stride * index);
    const known = places.get(keyOf(value));
    if (known) known.push(index);
    else {
      places.set(keyOf(value), [index]);
      distinct.push(value);
    }
  }
  hint.host.spend(distinct.length * STEPS.entry);
  return [distinct.sort(ascending), places];
}

function accessesOfKey(hint: Hint): number[] {
  return inScope(hint.scope.accesses?.get(keyOf(hint.recall('key'))));
}

function takeKey(hint: Hint, name: string): void {
  const key = inScope(hint.scope.keys?.pop());
  hint.keep({ key });
  hint.set(name, key);
}

function takeAccess(hint: Hint): bigint {
  const index = BigInt(inScope(hint.scope.accessesLeft?.pop()));
  hint.keep({ access: index });
  return index;
}

const hasAccessesLeft = (hint: Hint) => inScope(hint.scope.accessesLeft).length > 0;

export function startSquash(hint: Hint): void {
  const size = hint.felt('ptr_diff');
  check(size < 2n ** 64n && size % BigInt(ACCESS_SIZE) === 0n);
  const [keys, accesses] = group(hint, hint.pointer('dict_accesses'), hint.felt('n_accesses'), ACCESS_SIZE);
  hint.set('big_keys', inScope(keys.at(-1)) >= hint.rangeBound());
  hint.scope.accesses = accesses;
  hint.scope.keys = keys.reverse();
  takeKey(hint, 'first_key');
}

export function firstAccess(hint: Hint): void {
  const accesses = accessesOfKey(hint);
  hint.reserve(Math.ceil(accesses.length / 16));
  hint.scope.accessesLeft = accesses.toReversed();
  hint.write(hint.pointer('range_check_ptr'), [takeAccess(hint)]);
}

export function nextAccess(hint: Hint): void {
  const previous = hint.recall('access');
  hint.set('loop_temps', takeAccess(hint) - previous - 1n);
}

export const skipsAccesses: Effect = (hint) => hint.set('should_skip_loop', !hasAccessesLeft(hint));
export const continuesAccesses: Effect = (hint) => hint.write(hint.address('loop_temps') + 3, [hasAccessesLeft(hint)]);
export const assertNoAccessLeft: Effect = (hint) => check(!hasAccessesLeft(hint));
export const assertAccessCount: Effect = (hint) =>
  check(hint.felt('n_used_accesses') === BigInt(accessesOfKey(hint).length));
export const nextKey: Effect = (hint) => takeKey(hint, 'next_key');
export const assertNoKeyLeft: Effect = (hint) => check(hint.scope.keys?.length === 0);

export function sort(hint: Hint): void {
  const [values, places] = group(hint, hint.pointer('input'), hint.felt('input_len'), 1);
  const counts = values.map((value) => BigInt(inScope(places.get(keyOf(value))).length));
  hint.scope.places = places;
  hint.set('output_len', BigInt(values.length));
  hint.set('output', hint.memory.addSegment(values));
  hint.set('multiplicities', hint.memory.addSegment(counts));
}

export function startPlaces(hint: Hint): void {
  const key = keyOf(hint.felt('value'));
  hint.scope.placesLeft = inScope(hint.scope.places?.get(key)).reverse();
  hint.scope.places?.delete(key);
  hint.keep({ place: 0n });
}

export function nextPlace(hint: Hint): void {
  const place = BigInt(inScope(hint.scope.placesLeft?.pop()));
  hint.set('next_item_index', place - hint.recall('place'));
  hint.keep({ place: place + 1n });
}

export const assertNoPlaceLeft: Effect = (hint) => check(hint.scope.placesLeft?.length === 0);

/** The index of the first element whose first cell matches, or else the count. */
function search(hint: Hint, start: Pointer, matches: (first: Felt, key: Felt) => boolean): bigint {
  const [count, size, key] = [hint.felt('n_elms'), hint.felt('elm_size'), hint.felt('key')];
  check(size > 0n && (size | count) < 2n ** 64n);
  // No segment is this long, so a larger stride would reach an empty cell too.
  const stride = Math.min(Number(size), 2 ** 30);
  for (let index = 0; index < count; index++) {
    hint.host.spend(STEPS.item);
    if (matches(hint.memory.felt(start + stride * index), key)) return BigInt(index);
  }
  return count;
}

export function findElement(hint: Hint): void {
  const count = hint.felt('n_elms');
  const index = search(hint, hint.pointer('array_ptr'), (first, key) => first === key);
  check(count < 2n ** 32n && index < count, 'an array lacks a key');
  hint.set('index', index);
}

export const findLowerBound: Effect = (hint) =>
  hint.set(
    'index',
    search(hint, hint.memory.pointer(hint.address('array_ptr')), (first, key) => first >= key),
  );
