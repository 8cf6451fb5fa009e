import {
  type FieldNode,
  type FragmentDefinitionNode,
  type GraphQLField,
  type GraphQLNamedType,
  type GraphQLResolveInfo,
  type GraphQLSchema,
  getArgumentValues,
  getNamedType,
  getNullableType,
  isInterfaceType,
  isListType,
  isObjectType,
  Kind,
  type OperationDefinitionNode,
  SchemaMetaFieldDef,
  type SelectionSetNode,
  TypeMetaFieldDef,
} from 'graphql';
import type { Demand, DemandOf } from './demand.js';
import { limitExceeded } from './errors.js';

export interface Price {
  /** Trie keys read. A contract counts as one, or as the slots read in it. */
  keys: number;
  /** Fields resolved and list items passed to them, with each list of results priced by its length. */
  cost: number;
  /** What the names of those fields take in the answer. */
  bytes: number;
  /** The fields that may have to wait for the chain, and take memory meanwhile. */
  fields: number;
  depth: number;
}

/** A selection's price, split by whether it grows with the size of the page that it belongs to. */
interface Split {
  readonly each: Price;
  readonly once: Price;
}

/** Above this schema's averages. Its longest lists are few, and pricing all at their length would refuse GraphiQL. */
const USUAL_LENGTH = { fields: 10, others: 3 };

/** Prices a valid operation without running it. Each fragment is priced once, so nesting them buys an attacker nothing. */
export function priceOf(
  schema: GraphQLSchema,
  operation: OperationDefinitionNode,
  fragments: ReadonlyMap<string, FragmentDefinitionNode>,
  variables: Record<string, unknown>,
  maxCost = Infinity,
  root: GraphQLNamedType | null | undefined = schema.getRootType(operation.operation),
): Price {
  const priced = new Map<SelectionSetNode, Split>();
  let itemsSeen = 0;

  function selections(set: SelectionSetNode | undefined, type: GraphQLNamedType | null | undefined): Split {
    const known = set && priced.get(set);
    if (known) return known;
    const split = { each: nothing(), once: nothing() };
    for (const selection of set?.selections ?? []) {
      if (selection.kind === Kind.FIELD) {
        const [price, oncePerPage] = field(selection, type);
        add(oncePerPage ? split.once : split.each, price);
        continue;
      }
      const fragment = selection.kind === Kind.INLINE_FRAGMENT ? selection : fragments.get(selection.name.value);
      const condition = fragment?.typeCondition?.name.value;
      const inner = selections(fragment?.selectionSet, condition ? schema.getType(condition) : type);
      add(split.each, inner.each);
      add(split.once, inner.once);
    }
    if (set) priced.set(set, split);
    return split;
  }

  function field(node: FieldNode, parent: GraphQLNamedType | null | undefined): [Price, oncePerPage: boolean] {
    const definition = definitionOf(node.name.value, parent);
    const bytes = (node.alias ?? node.name).value.length + '"":0,'.length;
    if (!definition) return [{ keys: 0, cost: 1, bytes, fields: 0, depth: 1 }, false];
    const { items = 1, keys = 0, cost = 0, oncePerPage = false } = demandOf(definition, node, parent);
    const { each, once } = selections(node.selectionSet, getNamedType(definition.type));
    const price = {
      keys: times(items, Math.max(keys, each.keys)) + once.keys,
      cost: 1 + cost + times(items, each.cost) + once.cost,
      bytes: bytes + times(items, each.bytes) + once.bytes,
      fields: definition.name.startsWith('__') ? 0 : 1 + times(items, each.fields) + once.fields,
      depth: 1 + Math.max(each.depth, once.depth),
    };
    return [price, oncePerPage];
  }

  function demandOf(definition: Field, node: FieldNode, parent: GraphQLNamedType | null | undefined): Demand {
    if (parent?.name.startsWith('__')) {
      if (definition.name === 'types') return { items: Object.keys(schema.getTypeMap()).length };
      if (definition.name === 'fields') return { items: USUAL_LENGTH.fields };
      return isListType(getNullableType(definition.type)) ? { items: USUAL_LENGTH.others } : {};
    }
    const demand = definition.extensions.demand as DemandOf | undefined;
    if (!demand && definition.args.length === 0) return {};
    const args = getArgumentValues(definition, node, variables);
    const passed = listItemsIn(args);
    // Thousands of fields can name one long variable, and pricing reads it for each of them.
    itemsSeen += passed;
    if (itemsSeen > maxCost) throw limitExceeded('The arguments hold too many values', maxCost, '--max-cost');
    const own = demand?.(args as never);
    return passed === 0 ? (own ?? {}) : { ...own, cost: (own?.cost ?? 0) + passed };
  }

  return selections(operation.selectionSet, root).each;
}

/** The cost of what is selected in one item of the field being resolved. */
export function costOfItem({
  schema,
  operation,
  fragments,
  variableValues,
  fieldNodes,
  returnType,
}: GraphQLResolveInfo): number {
  const selections = fieldNodes.flatMap(({ selectionSet }) => selectionSet?.selections ?? []);
  if (selections.length === 0) return 0;
  const item = { ...operation, selectionSet: { ...operation.selectionSet, selections } };
  return priceOf(schema, item, new Map(Object.entries(fragments)), variableValues, Infinity, getNamedType(returnType))
    .cost;
}

type Field = GraphQLField<unknown, unknown>;

function definitionOf(name: string, parent: GraphQLNamedType | null | undefined): Field | undefined {
  if (name === SchemaMetaFieldDef.name) return SchemaMetaFieldDef;
  if (name === TypeMetaFieldDef.name) return TypeMetaFieldDef;
  return isObjectType(parent) || isInterfaceType(parent) ? parent.getFields()[name] : undefined;
}

function listItemsIn(value: unknown): number {
  if (typeof value !== 'object' || value === null) return 0;
  const [parts, own] = Array.isArray(value) ? [value, value.length] : [Object.values(value), 0];
  return parts.reduce((count: number, part) => count + listItemsIn(part), own);
}

function nothing(): Price {
  return { keys: 0, cost: 0, bytes: 0, fields: 0, depth: 0 };
}

function add(total: Price, price: Price): void {
  total.keys += price.keys;
  total.cost += price.cost;
  total.bytes += price.bytes;
  total.fields += price.fields;
  total.depth = Math.max(total.depth, price.depth);
}

/** An empty list over an infinite price would give NaN, which passes every limit. */
function times(items: number, price: number): number {
  return items === 0 ? 0 : items * price;
}
