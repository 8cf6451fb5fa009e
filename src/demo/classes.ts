// The demo's classes. Their programs are Sierra that runs, over the storage that world.ts writes.
import { type ClassName, TOKENS, type Token } from './cast.js';
import type { Code } from './programs/code.js';
import { ADDRESS, type BuiltClass, buildContract, type Contract, FELT, TEXT, U8 } from './programs/contract.js';
import { erc20, erc721 } from './programs/tokens.js';
import type { Variable } from './programs/writer.js';

function tokenClass({ variables, decimals, text }: Token): Contract {
  return erc20({ decimals, ...variables }, text === 'writeByteArray' ? TEXT : FELT);
}

const read =
  (variable: string) =>
  (code: Code, ...keys: Variable[]) =>
    code.give(code.read(code.slot(variable, ...keys)));

const RECORD_SET = { name: 'RecordSet', keys: { id: FELT }, data: { value: FELT } };

function asOwner(code: Code, owner: Variable, then: () => void): void {
  code.ifZero(code.subtract(code.info().caller, owner), then, () => code.panic('Caller is not the owner'));
}

function setRecord(code: Code, id: Variable, value: Variable): void {
  code.write(code.slot('records', id), value);
  code.emit(RECORD_SET.name, [id], [value]);
  code.give();
}

const CONTRACTS: Readonly<Record<ClassName, Contract>> = {
  account: {
    get_public_key: { output: FELT, run: read('Account_public_key') },
    set_public_key: {
      inputs: { new_public_key: FELT },
      writes: true,
      run: (code, key) =>
        asOwner(code, code.info().self, () => {
          code.write(code.slot('Account_public_key'), key);
          code.give();
        }),
    },
  },
  gold: tokenClass(TOKENS.gold),
  silver: tokenClass(TOKENS.silver),
  dollar: tokenClass(TOKENS.dollar),
  points: tokenClass(TOKENS.points),
  badges: erc721(),
  registry: {
    get_record: { inputs: { id: FELT }, output: FELT, run: read('records') },
    set_record: {
      inputs: { id: FELT, value: FELT },
      writes: true,
      emits: RECORD_SET,
      run: (code, id, value) => asOwner(code, code.read(code.slot('Ownable_owner')), () => setRecord(code, id, value)),
    },
    set_record_from_l1: {
      inputs: { from_address: FELT, id: FELT, value: FELT },
      writes: true,
      isL1Handler: true,
      run: (code, _from, id, value) => setRecord(code, id, value),
    },
    get_rating: { inputs: { author: ADDRESS, subject: ADDRESS }, output: U8, run: read('ratings') },
  },
};

/** The variables that no function reads. */
const OTHER_VARIABLES: Partial<Record<ClassName, readonly string[]>> = {
  registry: ['is_open', 'drift', 'capacity', 'label', 'description', 'members'],
};

const built = new Map<ClassName, BuiltClass>();

export function buildClass(name: ClassName): BuiltClass {
  if (!built.has(name)) built.set(name, buildContract(CONTRACTS[name], OTHER_VARIABLES[name]));
  return built.get(name) as BuiltClass;
}
