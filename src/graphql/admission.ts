import { getHeapStatistics } from 'node:v8';
import {
  type DocumentNode,
  type ExecutionArgs,
  type FragmentDefinitionNode,
  GraphQLError,
  getOperationAST,
  getVariableValues,
  Kind,
  type OperationDefinitionNode,
} from 'graphql';
import { GatewayError } from '../core/errors.js';
import { limitExceeded, refusal } from './errors.js';
import { type Price, priceOf } from './price.js';

export interface PriceLimits {
  readonly maxDepth: number;
  readonly maxKeys: number;
  readonly maxCost: number;
  readonly maxAnswerMb: number;
}

/** A key in a StorageKeys of its own takes four JSON values. */
const VALUES_PER_KEY = 5;
const MIN_VARIABLE_VALUES = 10_000;
const MAX_VARIABLE_NESTING = 16;
const FREE: Price = { keys: 0, cost: 0, bytes: 0, fields: 0, depth: 0 };
/** A price counts pages as full. An answer that may be smaller than this is built, and then measured exactly. */
const CHEAP_ANSWER_MB = 8;

/** The executor keeps several promises for a field that waits, and two errors for one that fails. */
const HEAP_PER_FIELD = 2048;
const HEAP_FOR_THE_REST = 128 * 2 ** 20;
/** How many fields the queries under way may have together. */
export const FIELDS_IN_HEAP = Math.max(
  20_000,
  Math.floor((getHeapStatistics().heap_size_limit - HEAP_FOR_THE_REST) / HEAP_PER_FIELD),
);

// Documents are cached by their text, so a query without variables is priced once.
const fixedPrices = new WeakMap<OperationDefinitionNode, Price>();

/** Checks an operation's arguments and price before any of it runs. Gives its price, or the errors that reject it. */
export function admit(
  args: ExecutionArgs,
  limits: PriceLimits,
  values = countValues(args, limits),
): Price | GraphQLError[] {
  const operation = getOperationAST(args.document, args.operationName);
  // The executor has its own words for that.
  if (!operation) return FREE;
  const price =
    fixedPrices.get(operation) ?? (values instanceof GraphQLError ? [values] : check(args, operation, limits));
  if (Array.isArray(price)) return price;
  if (!operation.variableDefinitions?.length) fixedPrices.set(operation, price);

  const { maxDepth, maxKeys, maxCost, maxAnswerMb } = limits;
  if (price.depth > maxDepth)
    return [limitExceeded(`The operation is ${price.depth} fields deep`, maxDepth, '--max-depth')];
  if (price.keys > maxKeys)
    return [limitExceeded(`The operation reads ${Math.ceil(price.keys)} keys`, maxKeys, '--max-keys')];
  if (price.cost > maxCost) return [limitExceeded(`The operation costs ${price.cost}`, maxCost, '--max-cost')];
  if (price.bytes > Math.max(maxAnswerMb, CHEAP_ANSWER_MB) * 2 ** 20)
    return [
      refusal('LIMIT_EXCEEDED', `The answer would be too large; the limit is ${maxAnswerMb} MB (--max-answer-mb).`),
    ];
  if (price.fields > FIELDS_IN_HEAP)
    return [
      limitExceeded(
        `The operation has ${price.fields} fields, too many for the heap`,
        FIELDS_IN_HEAP,
        "Node's --max-old-space-size",
      ),
    ];
  return price;
}

function check(args: ExecutionArgs, operation: OperationDefinitionNode, limits: PriceLimits): Price | GraphQLError[] {
  const given = args.variableValues ?? {};
  const variables = getVariableValues(args.schema, operation.variableDefinitions ?? [], given, { maxErrors: 10 });
  if (variables.errors) return variables.errors.map(badInput);
  try {
    return priceOf(args.schema, operation, fragmentsOf(args.document), variables.coerced, limits.maxCost);
  } catch (error) {
    if (error instanceof GatewayError) return [refusal(error.code, error.message)];
    if (error instanceof GraphQLError) return [error.extensions.code === 'LIMIT_EXCEEDED' ? error : badInput(error)];
    throw error;
  }
}

/** Counting is far cheaper than coercing, so a huge list is turned away at once. */
export function countValues({ variableValues }: ExecutionArgs, { maxKeys }: PriceLimits): number | GraphQLError {
  const most = Math.max(maxKeys * VALUES_PER_KEY, MIN_VARIABLE_VALUES);
  let count = 0;
  for (let [level, depth] = [[variableValues ?? {}] as object[], 0]; level.length > 0; depth++) {
    if (depth > MAX_VARIABLE_NESTING)
      return refusal('LIMIT_EXCEEDED', `Variables may nest ${MAX_VARIABLE_NESTING} deep.`);
    const values = level.map((parent) => (Array.isArray(parent) ? parent : Object.values(parent)));
    for (const { length } of values) count += length;
    if (count > most) return limitExceeded('The variables hold too many keys', maxKeys, '--max-keys');
    level = values.flatMap((list) => list.filter((value) => typeof value === 'object' && value !== null));
  }
  return count;
}

/** graphql-js quotes the whole value, which may be a megabyte long; the cause is at the end. */
function badInput({ message }: GraphQLError): GraphQLError {
  return refusal(
    'BAD_USER_INPUT',
    message.length > 600 ? `${message.slice(0, 200)} … ${message.slice(-300)}` : message,
  );
}

function fragmentsOf({ definitions }: DocumentNode): Map<string, FragmentDefinitionNode> {
  const fragments = definitions.filter((definition) => definition.kind === Kind.FRAGMENT_DEFINITION);
  return new Map(fragments.map((fragment) => [fragment.name.value, fragment]));
}
