// graphql-js reads all the variables at a stretch, once for the price and once to run. Nearly all of that time goes into
// parsing felts, so long lists of them are parsed here first, in steps.
import {
  type ExecutionArgs,
  type GraphQLType,
  getNullableType,
  getOperationAST,
  isInputObjectType,
  isListType,
  isScalarType,
  typeFromAST,
} from 'graphql';
import { mapInSteps, pause } from '../core/pace.js';
import { isObject } from '../core/wire.js';

/** Whatever is not valid stays as it is, for graphql-js to report. The given variables are not changed. */
export async function withFeltsParsed(args: ExecutionArgs): Promise<ExecutionArgs> {
  const variableValues = { ...args.variableValues };
  for (const { variable, type } of getOperationAST(args.document, args.operationName)?.variableDefinitions ?? []) {
    const name = variable.name.value;
    if (Object.hasOwn(variableValues, name))
      variableValues[name] = await parsed(variableValues[name], typeFromAST(args.schema, type));
  }
  return { ...args, variableValues };
}

async function parsed(value: unknown, given: GraphQLType | undefined): Promise<unknown> {
  const type = getNullableType(given);
  if (isListType(type) && Array.isArray(value)) {
    const item = getNullableType(type.ofType);
    await pause();
    if (isScalarType(item)) return item.name === 'Felt' ? mapInSteps(value, feltOrAsGiven) : value;
    const items: unknown[] = [];
    for (const one of value) items.push(await parsed(one, item));
    return items;
  }
  if (!isInputObjectType(type) || !isObject(value)) return value;
  const fields = { ...value };
  for (const field of Object.values(type.getFields())) {
    if (Array.isArray(fields[field.name])) fields[field.name] = await parsed(fields[field.name], field.type);
  }
  return fields;
}

function feltOrAsGiven(input: unknown): unknown {
  // Hex below 2^251, as keys and addresses are.
  return typeof input === 'string' && /^0x[0-7]?[0-9a-f]{1,62}$/i.test(input) ? BigInt(input) : input;
}
