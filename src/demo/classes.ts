// The demo's classes. They have the shape and the hashes of Sierra classes, but their programs do not run.
import { ascending, P, toHex } from '../core/felt.js';
import type { ClassName } from './cast.js';
import type { Casm, SierraClass } from './class-hash.js';
import { snKeccak } from './storage.js';

const FELT = 'core::felt252';
const BOOL = 'core::bool';
const U256 = 'core::integer::u256';
const TEXT = 'core::byte_array::ByteArray';
const ADDRESS = 'core::starknet::contract_address::ContractAddress';

type Signature = readonly [
  name: string,
  mutability: 'view' | 'external',
  inputs: Readonly<Record<string, string>>,
  output?: string,
];

interface Outline {
  readonly variables: readonly string[];
  readonly functions: readonly Signature[];
}

const ERC20_VARIABLES = ['ERC20_name', 'ERC20_symbol', 'ERC20_total_supply', 'ERC20_balances', 'ERC20_allowances'];

function tokenFunctions(textType: string): Signature[] {
  return [
    ['name', 'view', {}, textType],
    ['symbol', 'view', {}, textType],
    ['decimals', 'view', {}, 'core::integer::u8'],
    ['total_supply', 'view', {}, U256],
    ['balance_of', 'view', { account: ADDRESS }, U256],
    ['allowance', 'view', { owner: ADDRESS, spender: ADDRESS }, U256],
    ['transfer', 'external', { recipient: ADDRESS, amount: U256 }, BOOL],
    ['approve', 'external', { spender: ADDRESS, amount: U256 }, BOOL],
  ];
}

const OUTLINES: Readonly<Record<ClassName, Outline>> = {
  account: {
    variables: ['Account_public_key'],
    functions: [
      ['get_public_key', 'view', {}, FELT],
      ['set_public_key', 'external', { new_public_key: FELT }],
    ],
  },
  gold: { variables: [...ERC20_VARIABLES, 'ERC20_decimals'], functions: tokenFunctions(FELT) },
  silver: { variables: ERC20_VARIABLES, functions: tokenFunctions(TEXT) },
  dollar: {
    variables: ['name', 'symbol', 'decimals', 'total_supply', 'balances', 'allowed'],
    functions: tokenFunctions(TEXT),
  },
  points: { variables: ['title', 'ticker', 'issued', 'ledger', 'mandates'], functions: tokenFunctions(FELT) },
  badges: {
    variables: ['ERC721_name', 'ERC721_symbol', 'ERC721_owners', 'ERC721_balances'],
    functions: [
      ['name', 'view', {}, TEXT],
      ['symbol', 'view', {}, TEXT],
      ['owner_of', 'view', { token_id: U256 }, ADDRESS],
      ['balance_of', 'view', { account: ADDRESS }, U256],
      ['transfer_from', 'external', { from: ADDRESS, to: ADDRESS, token_id: U256 }],
    ],
  },
  registry: {
    variables: [
      'Ownable_owner',
      'is_open',
      'drift',
      'capacity',
      'label',
      'description',
      'members',
      'ratings',
      'records',
    ],
    functions: [
      ['get_record', 'view', { id: FELT }, FELT],
      ['set_record', 'external', { id: FELT, value: FELT }],
      ['get_rating', 'view', { author: ADDRESS, subject: ADDRESS }, 'core::integer::u8'],
    ],
  },
};

// A program opens with the versions of Sierra and of its compiler.
const PROGRAM_VERSIONS = [1n, 7n, 0n, 2n, 12n, 0n];
const RETURN_INSTRUCTION = '0x208b7fff7fff7ffe';

export function buildClass(name: ClassName): { sierra: SierraClass; casm: Casm } {
  const { variables, functions } = OUTLINES[name];
  const entries = functions
    .map(([functionName], index) => ({ selector: snKeccak(functionName), index }))
    .sort((a, b) => ascending(a.selector, b.selector));
  const entryPoints = <T>(place: (index: number) => T) => ({
    EXTERNAL: entries.map(({ selector, index }) => ({ selector: toHex(selector), ...place(index) })),
    L1_HANDLER: [],
    CONSTRUCTOR: [{ selector: toHex(snKeccak('constructor')), ...place(functions.length) }],
  });
  const variableHashes = variables.map((variable) => toHex(snKeccak(variable)));
  return {
    sierra: {
      sierra_program: [...PROGRAM_VERSIONS.map(toHex), ...variableHashes],
      contract_class_version: '0.1.0',
      entry_points_by_type: entryPoints((index) => ({ function_idx: index })),
      abi: abiText(functions),
    },
    casm: {
      prime: toHex(P),
      compiler_version: PROGRAM_VERSIONS.slice(3).join('.'),
      bytecode: [...Array.from({ length: functions.length + 1 }, () => RETURN_INSTRUCTION), ...variableHashes],
      hints: [],
      entry_points_by_type: entryPoints((index) => ({ offset: index, builtins: ['pedersen', 'range_check'] })),
    },
  };
}

function abiText(functions: readonly Signature[]): string {
  const items = functions.map(([name, mutability, inputs, output]) => ({
    type: 'function',
    name,
    inputs: Object.entries(inputs).map(([input, type]) => ({ name: input, type })),
    outputs: output ? [{ type: output }] : [],
    state_mutability: mutability,
  }));
  // Spaced as most declarations are, which is the only form that starknet.js can hash.
  return JSON.stringify([...items, { type: 'constructor', name: 'constructor', inputs: [] }])
    .replaceAll('":', '": ')
    .replaceAll(',', ', ');
}
