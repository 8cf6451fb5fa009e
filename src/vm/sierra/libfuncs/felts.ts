// Felts, and the types that are felts below some bound: addresses, class hashes and `bytes31`.
import { baseAddress } from '../../../cairo/address.js';
import { MAX_KEY, P } from '../../../core/felt.js';
import { inverse, mod } from '../../../core/field.js';
import { STEPS } from '../../costs.js';
import { branch, constant, type Family, FIRST, named, PASS, SECOND, value } from '../libfunc.js';
import { argument } from '../types.js';
import { felt, illTyped, int } from '../values.js';

export const IS_ZERO = branch(0, 1, (a) => (int(a) === 0n ? FIRST : [1, a]));

export const atMost = (max: bigint) => branch(1, 1, (a) => (int(a) <= max ? [0, a] : SECOND));

export const felts: Family = {
  felt252_add: value(0, 2, (a, b) => {
    const sum = int(a) + int(b);
    return felt(sum < P ? sum : sum - P);
  }),
  felt252_sub: value(0, 2, (a, b) => {
    const difference = int(a) - int(b);
    return felt(difference < 0n ? difference + P : difference);
  }),
  felt252_mul: value(0, 8, (a, b) => mod(int(a) * int(b))),
  felt252_div: value(0, STEPS.inverse, (a, b) => mod(int(a) * (inverse(int(b)) ?? illTyped()))),
  felt252_is_zero: IS_ZERO,

  ...named(
    'felt252_const bytes31_const class_hash_const contract_address_const storage_base_address_const',
    ([number]) => constant(mod(argument(number, 'number'))),
  ),
  ...named('bytes31_to_felt252 class_hash_to_felt252 contract_address_to_felt252 storage_address_to_felt252', PASS),
  ...named(
    'class_hash_try_from_felt252 contract_address_try_from_felt252 storage_address_try_from_felt252',
    atMost(MAX_KEY),
  ),
  bytes31_try_from_felt252: atMost(2n ** 248n - 1n),
  storage_base_address_from_felt252: value(1, 3, (a) => baseAddress(int(a))),
  storage_address_from_base: PASS,
  storage_address_from_base_and_offset: value(0, 3, (base, offset) => mod(int(base) + int(offset))),
};
