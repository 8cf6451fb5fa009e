import { checkOffset, offsetAddresses, type PathStep, parseName, pathFelts, selector } from '../../cairo/address.js';
import {
  bytesAsHex,
  decodeBool,
  decodeShortString,
  decodeSigned,
  decodeText,
  decodeU256,
  decodeUnsigned,
} from '../../cairo/values.js';
import { publicCode } from '../../core/errors.js';
import type { Felt } from '../../core/felt.js';
import { builder } from '../builder.js';
import type { Context } from '../context.js';
import { demands } from '../demand.js';
import type { ContractHandle } from '../handles.js';
import { CLASS_COST } from './class.js';
import { ofState } from './contract.js';

interface VariableHandle {
  readonly contract: ContractHandle;
  readonly name: string;
  readonly base: Felt;
  readonly offset: number;
}

/** One Pedersen hash is worth about this many fields. */
const STEP_COST = 10;

const PathStepInput = builder.inputType('PathStep', {
  description: "One step of a storage path: a map key, a Vec index, or a storage node's member.",
  isOneOf: true,
  fields: (t) => ({
    felt: t.field({
      type: 'Felt',
      required: false,
      description: 'An address, an unsigned integer up to u128, or an index.',
    }),
    u256: t.field({ type: 'BigInt', required: false, description: 'A u256, which adds both its halves.' }),
    signed: t.field({ type: 'BigInt', required: false, description: 'An i8 to i128.' }),
    bool: t.boolean({ required: false, description: 'A bool.' }),
    shortString: t.string({ required: false, description: 'Up to 31 ASCII characters.' }),
    selector: t.string({ required: false, description: '`sn_keccak` of the text, as in role identifiers.' }),
    member: t.string({ required: false, description: 'The name of a member of a storage node.' }),
  }),
});

const Variable = builder.objectRef<VariableHandle>('Variable').implement({
  description:
    'A Cairo storage variable. Select the field that matches its type: a value that does not fit is UNKNOWN_LAYOUT. ' +
    'A wrong name or key is proven to hold 0, so check `nameInClass` when you first write a query.',
  fields: (t) => {
    const reads = (keys: number) => ({ nullable: true, extensions: demands({ keys }) }) as const;
    return {
      slot: t.field({
        ...reads(1),
        type: 'Slot',
        description: 'Its first slot.',
        resolve: (variable) => ({ contract: variable.contract, key: keysOf(variable, 1)[0] as Felt }),
      }),
      slots: t.field({
        type: ['Slot'],
        nullable: true,
        description: 'Its slots, for a struct or any type without a field here.',
        args: { count: t.arg.int({ description: 'How many. With the offset, at most 256.' }) },
        extensions: demands(({ count }: { count: number }) => {
          checkOffset(0, count);
          return { items: count, keys: 1 };
        }),
        resolve: (variable, { count }) => keysOf(variable, count).map((key) => ({ contract: variable.contract, key })),
      }),
      felt: t.field({
        ...reads(1),
        type: 'Felt',
        description: 'As a felt252, an address or a class hash.',
        resolve: decoded((felt) => felt),
      }),
      unsigned: t.field({
        ...reads(1),
        type: 'BigInt',
        description: 'As a u8 to u128, or the length of a Vec.',
        resolve: decoded(decodeUnsigned),
      }),
      signed: t.field({
        ...reads(1),
        type: 'BigInt',
        description: 'As an i8 to i128.',
        resolve: decoded(decodeSigned),
      }),
      u256: t.field({
        ...reads(2),
        type: 'BigInt',
        description: 'As a u256, in two slots.',
        async resolve(variable) {
          const { state, address } = variable.contract;
          const [low, high] = await Promise.all(keysOf(variable, 2).map((key) => state.slot(address, key)));
          return decodeU256(low as Felt, high as Felt);
        },
      }),
      bool: t.boolean({
        ...reads(1),
        description: 'As a bool. Like Cairo, it reads anything but 0 as true.',
        resolve: decoded(decodeBool),
      }),
      shortString: t.string({
        ...reads(1),
        description: 'As text of up to 31 bytes.',
        resolve: decoded(decodeShortString),
      }),
      byteArray: t.string({
        ...reads(4),
        description: 'As a ByteArray of UTF-8 text, up to 16,384 bytes. Over 93 bytes take a second call.',
        resolve: async (variable) => decodeText(await bytesOf(variable)),
      }),
      bytes: t.string({
        ...reads(4),
        description: 'As a ByteArray of any bytes, in hex after 0x. It has the limits of `byteArray`.',
        resolve: async (variable) => bytesAsHex(await bytesOf(variable)),
      }),
      nameInClass: t.boolean({
        nullable: true,
        description:
          "A hint against misspelt names: whether the class's program holds this name's hash. A proxy's does not. " +
          'Null when unknown.',
        extensions: demands({ cost: CLASS_COST }),
        resolve: nameInClass,
      }),
    };
  },
});

interface VariableArguments {
  name: string;
  path?: PathStep[] | null;
  offset?: number | null;
}

builder.objectField('Contract', 'variable', (t) =>
  t.field({
    type: Variable,
    nullable: true,
    description: 'A storage variable, by its name in the source.',
    args: {
      name: t.arg.string({ description: 'Its name, such as ERC20_balances.' }),
      path: t.arg({
        type: [PathStepInput],
        required: false,
        defaultValue: [],
        description: 'Keys, indices and members under it, at most 16.',
      }),
      offset: t.arg.int({
        required: false,
        defaultValue: 0,
        description: 'Slots to skip, for a member of a struct: 0 to 255.',
      }),
    },
    extensions: demands(({ name, path, offset }: VariableArguments) => {
      parseName(name);
      checkOffset(offset ?? 0);
      return { cost: STEP_COST * (1 + pathFelts(path ?? []).length) };
    }),
    async resolve(contract, { name, path, offset }) {
      const base = await contract.state.storageAddress(name, path ?? []);
      return { contract, name, base, offset: offset ?? 0 };
    },
  }),
);

function keysOf({ base, offset }: VariableHandle, count: number): Felt[] {
  return offsetAddresses(base, offset, count);
}

function bytesOf(variable: VariableHandle): Promise<Uint8Array> {
  return variable.contract.state.byteArray(variable.contract.address, keysOf(variable, 1)[0] as Felt);
}

function decoded<T>(decode: (felt: Felt) => T): (variable: VariableHandle) => Promise<T> {
  return async (variable) => {
    const { state, address } = variable.contract;
    return decode(await state.slot(address, keysOf(variable, 1)[0] as Felt));
  };
}

async function nameInClass(
  { contract, name }: VariableHandle,
  _args: unknown,
  context: Context,
): Promise<boolean | null> {
  const hash = await ofState('classHash')(contract);
  if (!hash) return null;
  try {
    return (await contract.state.classDefinition(hash)).holds(selector(name));
  } catch (error) {
    if (publicCode(error) !== 'PROOF_UNAVAILABLE') throw error;
    context.immutable = false;
    return null;
  }
}
