import { Assembler, pack } from '../../src/demo/programs/assembler.js';
import { snKeccak } from '../../src/demo/storage.js';
import { Budget, loadClass, startCall } from '../../src/vm/index.js';
import { classOf } from '../support/programs.js';
import { hasher } from '../support/world.js';

export const BLOCK = {
  number: 100,
  timestamp: 1_700_000_000,
  sequencer: 0x5e9n,
  starknetVersion: '0.14.1',
  chainId: 0xc4a1n,
};

export function load({ sierra_program, entry_points_by_type }) {
  const entryPoints = Object.entries<{ selector: string; function_idx: number }[]>(entry_points_by_type).flatMap(
    ([kind, list]) =>
      list.map((entry) => ({ kind, selector: BigInt(entry.selector), target: BigInt(entry.function_idx) })),
  );
  return loadClass({ kind: 'SIERRA', program: sierra_program.map(BigInt), entryPoints });
}

/** A class whose function 0 is the entry point `main`. */
export function loadFelts(program: bigint[]) {
  return loadClass({
    kind: 'SIERRA',
    program,
    entryPoints: [{ kind: 'EXTERNAL', selector: snKeccak('main'), target: 0n }],
  });
}

/** `main` has no builtins: its calldata is variable 0. `give` returns the felts in the given variables. */
export function assemble(write) {
  const assembler = new Assembler();
  const felt = assembler.type('felt252');
  let next = 1;
  const run = (libfunc, args: number[] = [], count = 1) => {
    const results = Array.from({ length: count }, () => next++);
    assembler.invoke(typeof libfunc === 'string' ? [libfunc] : libfunc, args, { results });
    return results;
  };
  const give = (variables: number[]) => {
    const array = variables.reduce((list, item) => run('array_append', [list, item])[0], run('array_new')[0]);
    assembler.return(run(['enum_init', felt, 0n], [array]));
  };
  assembler.function([felt], [felt]);
  write({ assembler, felt, run, give, number: (value: bigint) => run(['felt252_const', value])[0] });
  return assembler.words();
}

export const programOf = (write) => loadFelts(pack(assemble(write)));

const loaded = new WeakMap();

export function loadContract(contract) {
  if (!loaded.has(contract)) loaded.set(contract, load(classOf(contract).sierra));
  return loaded.get(contract);
}

/** The addresses 1 to 9 each hold the program, under the class hash 0xc. Slot k holds k + 1. */
export function stateOf(program, changes = {}) {
  return {
    storage: (_address, key) => key + 1n,
    classHashAt: (address) => (address < 10n ? 0xcn : 0n),
    program: (hash) => (hash === 0xcn ? program : undefined),
    isDeclared: () => true,
    ...changes,
  };
}

export function start(
  state,
  name: string,
  calldata: bigint[] = [],
  { block = {}, budget = new Budget(), address = 2n } = {},
) {
  const context = { hasher, block: { ...BLOCK, ...block }, state, budget };
  return startCall(context, { address, selector: snKeccak(name), calldata });
}

/** The result, or else the error or the question that ended the call. */
export function call(...args: Parameters<typeof start>) {
  const end = start(...args).advance();
  return end.result ?? end.error ?? end.missing;
}
