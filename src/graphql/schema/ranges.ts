import { LabelSearch } from '../../cairo/labels.js';
import type { Difference, LeafPage, Page, PageOptions, RangeProof } from '../../client/index.js';
import { DEFAULT_FIRST, parsePage } from '../../client/inputs.js';
import type { Felt } from '../../core/felt.js';
import { loadHasher } from '../../hash/load.js';
import { builder } from '../builder.js';
import { decodeCursor, encodeCursor } from '../cursor.js';
import { demands } from '../demand.js';
import type { ClassHandle, ContractHandle, SlotHandle } from '../handles.js';
import { atBlock, type BlockRefArgument, BlockRefInput, toBlockRef } from './inputs.js';
import { PageInfo } from './page-info.js';
import { ProofNode, USUAL_PATH_NODES } from './proof.js';

interface PageArguments {
  from?: Felt | null;
  to?: Felt | null;
  first?: number | null;
  after?: string | null;
}

interface Connection<Node> {
  readonly page: Page<{ readonly key: Felt }>;
  readonly nodes: readonly Node[];
  readonly resumed: boolean;
  readonly proof?: RangeProof | undefined;
}

const RangeProofType = builder.objectRef<RangeProof>('RangeProof').implement({
  description: 'Shows that a page holds every leaf from `origin` to `end`. Check it with `verifyRange`.',
  fields: (t) => ({
    root: t.expose('root', { type: 'Felt', description: 'The root of the trie.' }),
    origin: t.expose('origin', {
      type: 'Felt',
      description: 'Where the page was asked to start. It need not be a key in the trie.',
    }),
    end: t.expose('end', {
      type: 'Felt',
      description: 'The last key of a page that was cut short; otherwise `to`, or 2^251 - 1.',
    }),
    nodes: t.expose('nodes', {
      type: [ProofNode],
      description: 'The union of the paths of `origin` and `end`.',
      extensions: demands({ items: 2 * USUAL_PATH_NODES }),
    }),
  }),
});

const SlotDiff = builder.objectRef<Difference>('SlotDiff').implement({
  description: 'A slot whose value differs between two blocks.',
  fields: (t) => ({
    key: t.expose('key', { type: 'Felt', description: 'Its key.' }),
    before: t.expose('before', { type: 'Felt', description: 'Its value at the end of block `since`.' }),
    after: t.expose('after', { type: 'Felt', description: 'Its value at the end of the block being read.' }),
  }),
});

/** As for a step of a variable's path. */
const HASH_COST = 10;
/** A name takes a Keccak and a Poseidon hash. */
const NAME_COST = 20;

interface LabelArguments {
  variables: string[];
  keys?: bigint[] | null | undefined;
}

const SlotLabel = builder.objectRef<{ key: Felt; label: string }>('SlotLabel').implement({
  description: 'A slot whose key is that of a variable, or of an entry under it.',
  fields: (t) => ({
    key: t.expose('key', { type: 'Felt', description: "The slot's key." }),
    label: t.exposeString('label', {
      description: 'Such as `balances[0xa1]`, or `balances[0xa1]+1` for the next slot.',
    }),
  }),
});

type ConnectionRef<Node> = ReturnType<typeof builder.objectRef<Connection<Node>>>;

/** The Relay types for one kind of item. Pothos cannot relate a generic shape to a type's name, hence the casts. */
function connectionOf<Node>(name: 'Slot' | 'Contract' | 'Class' | 'SlotDiff', what: string): ConnectionRef<Node> {
  const type = (name === 'SlotDiff' ? SlotDiff : name) as 'Slot';
  const Edge = builder.objectRef<{ node: Node; cursor: string }>(`${name}Edge`).implement({
    description: `One of a page's ${what}, with its cursor.`,
    fields: (t) => ({
      node: t.field({ type, description: 'The item.', resolve: ({ node }) => node as SlotHandle }),
      cursor: t.string({
        description: 'Resumes after this item, under the same trie root.',
        resolve: ({ cursor }) => cursor,
      }),
    }),
  });
  const connection = builder.objectRef<Connection<Node>>(`${name}Connection`);
  const oncePerPage = demands({ oncePerPage: true });
  connection.implement({
    description: `A page of ${what}, in ascending order, with none left out.`,
    fields: (t) => ({
      nodes: t.field({
        type: [type],
        description: 'The items.',
        resolve: ({ nodes }) => nodes as readonly SlotHandle[],
      }),
      edges: t.field({
        type: [Edge],
        description: 'The items, each with its cursor.',
        resolve: ({ page, nodes }) => nodes.map((node, index) => ({ node, cursor: cursorAt(page, index) as string })),
      }),
      pageInfo: t.field({
        type: PageInfo,
        description: 'Whether and how to go on.',
        extensions: oncePerPage,
        resolve: ({ page, resumed }) => ({
          hasNextPage: page.hasMore,
          hasPreviousPage: resumed,
          startCursor: cursorAt(page, 0),
          endCursor: cursorAt(page, -1),
        }),
      }),
      ...(name.startsWith('Slot') && {
        labels: t.field({
          type: [SlotLabel],
          description: 'The slots of this page that these variables and keys explain.',
          args: {
            variables: t.arg.stringList({
              description: 'Names, each with its shape if you know it: `balances`, `allowances[][]`, `users[].name`.',
            }),
            keys: t.arg({ type: ['BigInt'], required: false, description: 'What to try as the keys of maps.' }),
          },
          extensions: demands(({ variables, keys }: LabelArguments) => ({
            oncePerPage: true,
            items: DEFAULT_FIRST,
            cost:
              HASH_COST * (new LabelSearch(variables, keys ?? []).hashes + (keys?.length ?? 0)) +
              NAME_COST * variables.length,
          })),
          async resolve({ page }, { variables, keys }) {
            const labelOf = await new LabelSearch(variables, keys ?? []).run(await loadHasher());
            return page.items.flatMap(({ key }) => {
              const label = labelOf(key);
              return label === undefined ? [] : [{ key, label }];
            });
          },
        }),
      }),
      ...(name !== 'SlotDiff' && {
        proof: t.field({
          type: RangeProofType,
          nullable: true,
          description: 'Shows that the page has no gaps. Null, with no error, when `after` had already reached `to`.',
          extensions: oncePerPage,
          resolve: ({ proof }) => proof,
        }),
      }),
    }),
  });
  return connection;
}

const pagingArgs = builder.args((t) => ({
  first: t.int({
    required: false,
    defaultValue: DEFAULT_FIRST,
    description: 'The most items to give, from 1 to 1,000.',
  }),
  after: t.string({
    required: false,
    description: 'A cursor. It holds under one trie root, so pin the block with `at` to page through one state.',
  }),
}));

const rangeArgs = {
  ...builder.args((t) => ({
    from: t.field({
      type: 'Felt',
      required: false,
      description:
        'The lowest key, inclusive. To go on across states, as on a head-only node, pass the last key plus one.',
    }),
    to: t.field({ type: 'Felt', required: false, description: 'The highest key, inclusive.' }),
  })),
  ...pagingArgs,
};

/** Pages are seldom full, and at a whole key an item, one default page inside another would be refused. */
const KEYS_PER_ITEM = 0.5;
const pagedDemand = demands((args: PageArguments) => ({
  items: parsePage(optionsOf(args, 1)).first,
  keys: KEYS_PER_ITEM,
}));

const SlotConnection = connectionOf<SlotHandle>('Slot', 'slots');
const ContractConnection = connectionOf<ContractHandle>('Contract', 'contracts');
const ClassConnection = connectionOf<ClassHandle>('Class', 'classes');
const SlotDiffConnection = connectionOf<Difference>('SlotDiff', 'changed slots');

builder.objectFields('Contract', (t) => ({
  storage: t.field({
    type: SlotConnection,
    nullable: true,
    description: 'The slots that are set between `from` and `to`, proven to have no gaps.',
    args: rangeArgs,
    extensions: pagedDemand,
    resolve: (contract, args) =>
      list(
        (page) => contract.state.listSlots(contract.address, page),
        args,
        (key) => ({ contract, key }),
      ),
  }),
  storageDiff: t.field({
    type: SlotDiffConnection,
    nullable: true,
    description:
      'The slots whose value differs from that at block `since`: the net change. Both states must be provable or followed.',
    args: { since: t.arg({ type: BlockRefInput, description: 'The block to compare with.' }), ...pagingArgs },
    extensions: demands((args: PageArguments & { since: BlockRefArgument }) =>
      atBlock(args.since, { items: parsePage(optionsOf(args, 2)).first, keys: 2 * KEYS_PER_ITEM }),
    ),
    async resolve({ state, address }, args, context) {
      const page = await state.storageDiff(address, toBlockRef(args.since, context), optionsOf(args, 2));
      return { page, nodes: page.items, resumed: args.after != null };
    },
  }),
}));

builder.objectFields('Block', (t) => ({
  allContracts: t.field({
    type: ContractConnection,
    nullable: true,
    description: 'The deployed contracts with addresses between `from` and `to`, proven to have no gaps.',
    args: rangeArgs,
    extensions: pagedDemand,
    resolve: (state, args) =>
      list(
        (page) => state.listContracts(page),
        args,
        (address) => ({ state, address }),
      ),
  }),
  allClasses: t.field({
    type: ClassConnection,
    nullable: true,
    description: 'The declared Sierra classes with hashes between `from` and `to`, proven to have no gaps.',
    args: rangeArgs,
    extensions: pagedDemand,
    resolve: (state, args) =>
      list(
        (page) => state.listClasses(page),
        args,
        (hash) => ({ state, hash }),
      ),
  }),
}));

async function list<Node>(
  read: (page: PageOptions) => Promise<LeafPage>,
  args: PageArguments,
  nodeAt: (key: Felt) => Node,
): Promise<Connection<Node>> {
  const page = await read(optionsOf(args, 1));
  return {
    page,
    nodes: page.items.map(({ key }) => nodeAt(key)),
    resumed: args.after != null,
    proof: page.proof,
  };
}

function optionsOf({ from, to, first, after }: PageArguments, rootCount: 1 | 2): PageOptions {
  return { from, to, first, after: after == null ? undefined : decodeCursor(after, rootCount) };
}

function cursorAt({ items, roots }: Connection<unknown>['page'], index: number): string | undefined {
  const item = items.at(index);
  return item && encodeCursor({ roots, key: item.key });
}
