import { parseBundleRequest, parseCall } from '../../calls/request.js';
import type { CallRequest, CallResult, State } from '../../client/index.js';
import type { Felt } from '../../core/felt.js';
import { builder } from '../builder.js';
import { type Demand, demands } from '../demand.js';
import { inSlices } from '../handles.js';
import { counted } from '../lengths.js';
import { CLASS_COST } from './class.js';
import { USUAL_PATH_NODES } from './proof.js';

/** A getter's price. What a call does beyond that is bounded while it runs, by the operation's budget. */
const USUAL_READS = 2;
const USUAL_FELTS = 8;
const CALL_COST = 50;

const Call = builder.objectRef<{ state: State; call: CallResult }>('Call').implement({
  description: 'A function that was run here, on a verified class and proven state.',
  fields: (t) => ({
    result: t.field({
      type: ['Felt'],
      description: 'The felts that it returned.',
      resolve: ({ call }, _args, context, info) => counted(call.result, USUAL_FELTS, context, info),
    }),
    decoded: t.field({
      type: 'JSON',
      nullable: true,
      description:
        "The result by the class's ABI: integers as decimal strings, felts and addresses as hex, structs as objects. " +
        'A single output stands alone, and none gives null. `args` are written the same way, as a list or by name.',
      resolve: ({ call }) => call.decoded(),
    }),
    reads: t.field({
      type: ['Slot'],
      description: 'Every slot that the call read, in any contract, in the order first read.',
      extensions: demands({ items: USUAL_READS }),
      resolve: ({ state, call }, _args, context, info) =>
        inSlices(
          state,
          counted(call.reads, USUAL_READS, context, info).map(({ address, key }) => ({
            contract: { state, address },
            key,
          })),
        ),
    }),
    assumesDeclared: t.boolean({
      description:
        'Whether it ran a Cairo 0 class by its hash, as old proxies do. The code is proven, but no proof can show ' +
        'that such a class is declared.',
      resolve: ({ call }) => call.assumesDeclared,
    }),
  }),
});

builder.objectField('Contract', 'call', (t) =>
  t.field({
    type: Call,
    nullable: true,
    description:
      'Runs an entry point here, over proven state, and gives what `starknet_call` would at this block. Name it with ' +
      '`function` or `selector`, and pass `calldata` or `args`. A revert is CALL_REVERTED, with `extensions.data`.',
    args: {
      function: t.arg.string({ required: false, description: "The function's name." }),
      selector: t.arg({ type: 'Felt', required: false, description: 'Or its selector.' }),
      calldata: t.arg({ type: ['Felt'], required: false, description: 'Its input, as felts.' }),
      args: t.arg({
        type: 'JSON',
        required: false,
        description: "Or its input by the class's ABI, as a list or by name.",
      }),
    },
    extensions: demands((args: Omit<CallRequest, 'address'>): Demand => {
      parseCall({ ...args, address: 0n });
      return { keys: USUAL_READS, cost: CALL_COST };
    }),
    resolve: async ({ state, address }, args) => ({ state, call: await state.runCall({ ...args, address }) }),
  }),
);

const CallInput = builder.inputType('CallInput', {
  description: 'One call. Name its entry point with `function` or `selector`.',
  fields: (t) => ({
    address: t.field({ type: 'Felt', description: "The contract's address." }),
    function: t.string({ required: false, description: "The function's name." }),
    selector: t.field({ type: 'Felt', required: false, description: 'Or its selector.' }),
    calldata: t.field({ type: ['Felt'], required: false, description: 'Its input.' }),
  }),
});

builder.objectField('Block', 'callBundle', (t) =>
  t.field({
    type: 'JSON',
    nullable: true,
    description:
      'A bundle with all that these calls need to run offline: the header, the proofs and the classes. `openBundle` ' +
      'and `proofgate verify` read it. A call that reverts is covered too.',
    args: {
      calls: t.arg({ type: [CallInput], description: 'The calls to cover.' }),
      knownClasses: t.arg({
        type: ['Felt'],
        required: false,
        defaultValue: [],
        description: 'Class hashes whose definitions the caller has already, to leave out.',
      }),
    },
    extensions: demands(({ calls, knownClasses }: { calls: CallRequest[]; knownClasses?: Felt[] | null }) => {
      parseBundleRequest(calls, knownClasses ?? []);
      const keys = calls.length * (1 + USUAL_READS);
      return { keys, cost: CLASS_COST + calls.length * CALL_COST + keys * USUAL_PATH_NODES };
    }),
    resolve: (state, { calls, knownClasses }) => state.callBundle(calls, { knownClasses }),
  }),
);
