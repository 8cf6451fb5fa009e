// From functions with their signatures to a class: its program, its entry points and its ABI.
import { ascending, P, toHex } from '../../core/felt.js';
import type { Casm, SierraClass } from '../class-hash.js';
import { snKeccak } from '../storage.js';
import { Assembler, pack, VERSIONS } from './assembler.js';
import { Code } from './code.js';
import type { Variable } from './writer.js';

export const FELT = 'core::felt252';
export const BOOL = 'core::bool';
export const U8 = 'core::integer::u8';
export const U256 = 'core::integer::u256';
export const TEXT = 'core::byte_array::ByteArray';
export const ADDRESS = 'core::starknet::contract_address::ContractAddress';
/** Only as the last input, where it stands for the rest of the calldata. */
export const SPAN = 'core::array::Span::<core::felt252>';

const RETURN_INSTRUCTION = '0x208b7fff7fff7ffe';

export interface ContractEvent {
  readonly name: string;
  readonly keys: Readonly<Record<string, string>>;
  readonly data: Readonly<Record<string, string>>;
}

export interface ContractFunction {
  readonly inputs?: Readonly<Record<string, string>>;
  readonly output?: string;
  readonly writes?: true;
  /** Only a message from Ethereum reaches it. */
  readonly isL1Handler?: true;
  readonly emits?: ContractEvent;
  /** A u256 is two arguments: its low half, then its high half. */
  readonly run: (code: Code, ...args: Variable[]) => void;
}

export type Contract = Readonly<Record<string, ContractFunction>>;

export interface BuiltClass {
  readonly sierra: SierraClass;
  /** It has the shape of compiled code and is hashed as that is, but it does not run. */
  readonly casm: Casm;
}

/** The constructor takes nothing, and only names `variables`, by which a reader can tell the storage layout. */
export function buildContract(contract: Contract, variables: readonly string[] = []): BuiltClass {
  const code = new Code(new Assembler());
  const entries = Object.entries(contract)
    .map(([name, item]) => ({ ...item, selector: snKeccak(name), index: entryPoint(code, item) }))
    .sort((a, b) => ascending(a.selector, b.selector));
  const constructorIndex = entryPoint(code, {
    run() {
      for (const variable of variables) code.slot(variable);
      code.give();
    },
  });
  code.finish();

  const program = pack(code.assembler.words()).map(toHex);
  const listed = <T>(isL1Handler: true | undefined, place: (index: number) => T) =>
    entries
      .filter((entry) => entry.isL1Handler === isL1Handler)
      .map(({ selector, index }) => ({ selector: toHex(selector), ...place(index) }));
  const entryPoints = <T>(place: (index: number) => T) => ({
    EXTERNAL: listed(undefined, place),
    L1_HANDLER: listed(true, place),
    CONSTRUCTOR: [{ selector: toHex(snKeccak('constructor')), ...place(constructorIndex) }],
  });
  return {
    sierra: {
      sierra_program: program,
      contract_class_version: '0.1.0',
      entry_points_by_type: entryPoints((index) => ({ function_idx: index })),
      abi: abiText(contract),
    },
    casm: {
      prime: toHex(P),
      compiler_version: VERSIONS.slice(3).join('.'),
      bytecode: [...[...entries, constructorIndex].map(() => RETURN_INSTRUCTION), ...program.slice(-4)],
      hints: [],
      entry_points_by_type: entryPoints((index) => ({ offset: index, builtins: ['pedersen', 'range_check'] })),
    },
  };
}

/** Reads the arguments, and panics as Cairo's own entry points do. */
function entryPoint(code: Code, { inputs = {}, run }: ContractFunction): number {
  return code.function([code.types.span], (calldata) => {
    const args: Variable[] = [];
    let rest = calldata;
    for (const [index, type] of Object.values(inputs).entries()) {
      const reason = `Failed to deserialize param #${index + 1}`;
      for (let count = type === U256 ? 2 : 1; count > 0; count--) {
        const [arg, others] = code.next(rest, () => code.panic(reason));
        rest = others;
        if (type === SPAN) return run(code, ...args, rest);
        if (type === U256) code.u128(arg, reason);
        if (type === ADDRESS) code.address(arg, reason);
        args.push(arg);
      }
    }
    code.next(rest, () => run(code, ...args));
    code.panic('Input too long for arguments');
  });
}

function abiText(contract: Contract): string {
  const items = Object.entries(contract).map(([name, { inputs = {}, output, writes, isL1Handler }]) => ({
    type: isL1Handler ? 'l1_handler' : 'function',
    name,
    inputs: Object.entries(inputs).map(([input, type]) => ({ name: input, type })),
    outputs: output ? [{ type: output }] : [],
    state_mutability: writes ? 'external' : 'view',
  }));
  // Spaced as most declarations are, which is the only form that starknet.js can hash.
  return JSON.stringify([...items, { type: 'constructor', name: 'constructor', inputs: [] }, ...eventItems(contract)])
    .replaceAll('":', '": ')
    .replaceAll(',', ', ');
}

/** A struct for each event, and the enum of them all. */
function eventItems(contract: Contract): object[] {
  const events = [...new Set(Object.values(contract).flatMap(({ emits }) => emits ?? []))];
  const members = (kind: string, types: ContractEvent['keys']) =>
    Object.entries(types).map(([name, type]) => ({ name, type, kind }));
  const structs = events.map(({ name, keys, data }) => ({
    type: 'event',
    name: `demo::${name}`,
    kind: 'struct',
    members: [...members('key', keys), ...members('data', data)],
  }));
  const variants = events.map(({ name }) => ({ name, type: `demo::${name}`, kind: 'nested' }));
  return [...structs, { type: 'event', name: 'demo::Event', kind: 'enum', variants }];
}
