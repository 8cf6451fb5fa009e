import { expect, test } from 'vitest';
import * as gateway from '../../src/gateway.js';
import * as hash from '../../src/hash/index.js';
import * as verify from '../../src/verify/index.js';
import { breaksBetween, currentInterface, releasedInterface } from './interface.js';

const released = releasedInterface();
const withSchema = (before: string | RegExp, after: string) => ({
  ...released,
  schema: released.schema.replace(before, after),
});

test('nothing that was released is broken', () => {
  expect(breaksBetween(released, currentInterface())).toEqual([]);
});

test('the names read from the source include all that the entry points export', () => {
  const { names } = currentInterface();
  for (const [path, module] of Object.entries({ '': gateway, '/hash': hash, '/verify': verify })) {
    expect(names[`export of proofgate${path}`]).toEqual(expect.arrayContaining(Object.keys(module)));
  }
});

test.each([
  ['a renamed field', 'isSet: Boolean!', 'set: Boolean!', 'Slot.isSet was removed.'],
  ['a field made nullable', 'isSet: Boolean!', 'isSet: Boolean', 'Slot.isSet changed type'],
  ['a new required argument', 'isSet: Boolean!', 'isSet(at: Int!): Boolean!', 'required arg at on Slot.isSet'],
  ['another default', 'first: Int = 100', 'first: Int = 10', 'changed defaultValue'],
])('%s is a break', (_, before, after, found) => {
  expect(breaksBetween(released, withSchema(before, after))).toEqual([expect.stringContaining(found)]);
});

test.each([
  ['entry point', './hash'],
  ['export of proofgate', 'GatewayOptions'],
  ['export of proofgate/verify', 'verifyBundle'],
  ['command', 'doctor'],
  ['flag', '--max-head-age'],
  ['flag', '--block-hash'],
  ['error code', 'PROOF_INVALID'],
])('losing the %s %s is a break', (kind, name) => {
  const names = { ...released.names, [kind]: released.names[kind].filter((other) => other !== name) };
  expect(breaksBetween(released, { ...released, names })).toEqual([`The ${kind} ${name} was removed.`]);
});

test('additions are no break', () => {
  const grown = withSchema('isSet: Boolean!', 'isSet(at: Int): Boolean! more: Int');
  expect(
    breaksBetween(released, { ...grown, names: { ...released.names, flag: [...released.names.flag, '--new'] } }),
  ).toEqual([]);
});
