import { Kind, print, type ValueNode } from 'graphql';
import { parseFelt, parseInteger, toHex } from '../../core/felt.js';
import { parseInstant } from '../../core/instant.js';
import { builder } from '../builder.js';
import { asGraphQLError } from '../errors.js';

builder.scalarType('Felt', {
  description:
    'A field element. Output is minimal lower-case hex. Input is hex with `0x` (any case, any padding), a decimal ' +
    'string, or an integer below 2^53.',
  serialize: toHex,
  ...parsedBy((input) => parseFelt(input)),
});

builder.scalarType('BigInt', {
  description: 'An integer of any size. Output is a decimal string; input is as for Felt, with an optional minus.',
  serialize: String,
  ...parsedBy((input) => parseInteger(input, 'integer')),
});

builder.scalarType('DateTime', {
  description: 'An RFC 3339 instant, such as 2026-01-31T12:00:00Z. Output is in UTC.',
  serialize: (seconds) => new Date(seconds * 1000).toISOString().replace('.000', ''),
  ...parsedBy(parseInstant),
});

builder.scalarType('JSON', { description: 'Any JSON value.', serialize: (value) => value });

function parsedBy<T>(parse: (input: unknown) => T): {
  parseValue(input: unknown): T;
  parseLiteral(node: ValueNode): T;
} {
  return {
    parseValue: (input) => asGraphQLError(() => parse(input)),
    parseLiteral: (node) => asGraphQLError(() => parse(literal(node))),
  };
}

function literal(node: ValueNode): unknown {
  if (node.kind === Kind.STRING) return node.value;
  // As text, a float is refused even where it is whole: 1e30 has lost digits before it reaches us.
  return node.kind === Kind.INT ? Number(node.value) : print(node);
}
