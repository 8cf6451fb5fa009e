// Reads the fields that a transaction's hash covers. The type and version alone choose them; any other is ignored.
import { ProofError } from '../../core/errors.js';
import { type Felt, toHex } from '../../core/felt.js';
import { type JsonObject, malformed, wireFelt, wireObject } from '../../core/wire.js';
import type { ListReader } from './felts.js';

export type TransactionKind = 'INVOKE' | 'DECLARE' | 'DEPLOY' | 'DEPLOY_ACCOUNT' | 'L1_HANDLER';

export interface ResourceBound {
  readonly max_amount: bigint;
  readonly max_price_per_unit: bigint;
}

export type ResourceBounds = Readonly<Record<'l1_gas' | 'l2_gas' | 'l1_data_gas', ResourceBound>>;

interface AllFields {
  sender_address: Felt;
  contract_address: Felt;
  entry_point_selector: Felt;
  calldata: readonly Felt[];
  nonce: Felt;
  max_fee: Felt;
  class_hash: Felt;
  compiled_class_hash: Felt;
  contract_address_salt: Felt;
  constructor_calldata: readonly Felt[];
  resource_bounds: ResourceBounds;
  tip: bigint;
  paymaster_data: readonly Felt[];
  account_deployment_data: readonly Felt[];
  nonce_data_availability_mode: 'L1' | 'L2';
  fee_data_availability_mode: 'L1' | 'L2';
  proof_facts: readonly Felt[];
}

type Name = keyof AllFields;

const DEPLOYMENT = ['class_hash', 'contract_address_salt', 'constructor_calldata'] as const;
const CALL = ['contract_address', 'entry_point_selector', 'calldata'] as const;
const FEE_MARKET = [
  'nonce',
  'resource_bounds',
  'tip',
  'paymaster_data',
  'nonce_data_availability_mode',
  'fee_data_availability_mode',
] as const;

const FORMS = {
  'INVOKE 0x0': [...CALL, 'max_fee'],
  'INVOKE 0x1': ['sender_address', 'calldata', 'max_fee', 'nonce'],
  'INVOKE 0x3': ['sender_address', 'calldata', ...FEE_MARKET, 'account_deployment_data', 'proof_facts'],
  'DECLARE 0x0': ['sender_address', 'class_hash', 'max_fee'],
  'DECLARE 0x1': ['sender_address', 'class_hash', 'max_fee', 'nonce'],
  'DECLARE 0x2': ['sender_address', 'class_hash', 'compiled_class_hash', 'max_fee', 'nonce'],
  'DECLARE 0x3': ['sender_address', 'class_hash', 'compiled_class_hash', ...FEE_MARKET, 'account_deployment_data'],
  'DEPLOY 0x0': DEPLOYMENT,
  'DEPLOY 0x1': DEPLOYMENT,
  'DEPLOY_ACCOUNT 0x1': [...DEPLOYMENT, 'max_fee', 'nonce'],
  'DEPLOY_ACCOUNT 0x3': [...DEPLOYMENT, ...FEE_MARKET],
  'L1_HANDLER 0x0': [...CALL, 'nonce'],
} as const satisfies Record<string, readonly Name[]>;

type Form = keyof typeof FORMS;

/** What a transaction's hash covers, under the names of JSON-RPC. Each type and version has some of these. */
export type TransactionFields = Readonly<Partial<AllFields>>;

export type TransactionBody = {
  [F in Form]: {
    readonly form: F;
    readonly kind: TransactionKind;
    readonly version: Felt;
    readonly fields: Readonly<Pick<AllFields, (typeof FORMS)[F][number]>>;
  };
}[Form];

type Read<T> = (value: unknown, where: string, lists: ListReader) => T;

const felts: Read<readonly Felt[]> = (value, where, lists) => lists.felts(value, where);

const READERS: { [N in Name]: Read<AllFields[N]> } = {
  sender_address: wireFelt,
  contract_address: wireFelt,
  entry_point_selector: wireFelt,
  calldata: felts,
  nonce: wireFelt,
  max_fee: wireFelt,
  class_hash: wireFelt,
  compiled_class_hash: wireFelt,
  contract_address_salt: wireFelt,
  constructor_calldata: felts,
  resource_bounds: resourceBounds,
  tip: (value, where) => unsigned(value, where, 64),
  paymaster_data: felts,
  account_deployment_data: felts,
  nonce_data_availability_mode: mode,
  fee_data_availability_mode: mode,
  proof_facts: (value, where, lists) => lists.felts(value ?? [], where),
};

export function readTransaction(raw: JsonObject, lists: ListReader): TransactionBody {
  const version = wireFelt(raw.version, "A transaction's version");
  const form = typeof raw.type === 'string' ? `${raw.type} ${toHex(version)}` : '';
  if (!Object.hasOwn(FORMS, form)) {
    throw new ProofError('UNKNOWN_TRANSACTION', 'A transaction has a type and version whose hash we do not know.');
  }
  const names: readonly Name[] = FORMS[form as Form];
  const fields = names.map((name) => [name, READERS[name](raw[name], `A transaction's ${name}`, lists)]);
  return { form, kind: raw.type, version, fields: Object.freeze(Object.fromEntries(fields)) } as TransactionBody;
}

/** Deploys and L1 handlers have no signature, whatever a node shows. */
export function isSigned(kind: unknown): boolean {
  return kind !== 'DEPLOY' && kind !== 'L1_HANDLER';
}

function resourceBounds(value: unknown, where: string): ResourceBounds {
  const bounds = wireObject(value, where);
  const bound = (item: unknown): ResourceBound => {
    const { max_amount, max_price_per_unit } = wireObject(item, where);
    // The two are packed into one felt, so a price of 2^128 would pass for one more in the amount.
    return Object.freeze({
      max_amount: unsigned(max_amount, "A resource bound's max_amount", 64),
      max_price_per_unit: unsigned(max_price_per_unit, "A resource bound's max_price_per_unit", 128),
    });
  };
  return Object.freeze({
    l1_gas: bound(bounds.l1_gas),
    l2_gas: bound(bounds.l2_gas),
    l1_data_gas: bound(bounds.l1_data_gas ?? { max_amount: '0x0', max_price_per_unit: '0x0' }),
  });
}

function unsigned(value: unknown, where: string, bits: number): bigint {
  const number = wireFelt(value, where);
  if (number >> BigInt(bits) !== 0n) throw malformed(where, `below 2^${bits}`);
  return number;
}

function mode(value: unknown, where: string): 'L1' | 'L2' {
  if (value !== 'L1' && value !== 'L2') throw malformed(where, 'L1 or L2');
  return value;
}
