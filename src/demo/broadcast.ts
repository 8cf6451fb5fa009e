// Reads a transaction that a user sends. Every field is checked here, so that mining it later cannot fail.
import { toHex } from '../core/felt.js';
import type { Hasher } from '../hash/hasher.js';
import { type SierraClass, sierraClassHash } from './class-hash.js';
import { ERRORS, invalid, readFelt, readList, readObject, refuse } from './rpc.js';
import { type AccountTransaction, byResource } from './transactions.js';

/** Estimates are signed with this added to the version, so that they cannot be sent. */
const QUERY_BIT = 2n ** 128n;
/** Starknet's own limit on calldata. */
const MAX_FELTS = 5000;

/** With a `type` it is a send of that type, and without one an estimate of any. */
export function readBroadcast(
  hasher: Hasher,
  given: unknown,
  type?: AccountTransaction['type'],
): { transaction: AccountTransaction; sierra?: SierraClass } {
  const fields = readObject(given, 'the transaction');
  const version = readFelt(fields.version, 'version');
  if (version !== 3n && (type || version !== QUERY_BIT + 3n)) refuse(ERRORS.unsupportedVersion);
  if (type && fields.type !== type) invalid(`type is not ${type}`);

  const felt = (name: string): string => readHex(fields[name], name);
  const felts = (name: string): string[] => {
    const list = readList(fields[name], name, readHex);
    return list.length <= MAX_FELTS ? list : invalid(`${name} has over ${MAX_FELTS} felts`);
  };
  const mode = (name: string): 'L1' | 'L2' =>
    fields[name] === 'L1' || fields[name] === 'L2' ? fields[name] : invalid(`${name} is neither L1 nor L2`);
  const common = {
    version: '0x3',
    nonce: felt('nonce'),
    signature: felts('signature'),
    tip: readHex(fields.tip, 'tip', 64),
    resource_bounds: byResource((gas) => {
      const bound = readObject(readObject(fields.resource_bounds, 'resource_bounds')[gas], gas);
      return {
        max_amount: readHex(bound.max_amount, 'max_amount', 64),
        max_price_per_unit: readHex(bound.max_price_per_unit, 'max_price_per_unit', 128),
      };
    }),
    paymaster_data: felts('paymaster_data'),
    nonce_data_availability_mode: mode('nonce_data_availability_mode'),
    fee_data_availability_mode: mode('fee_data_availability_mode'),
  };
  if (fields.type === 'DEPLOY_ACCOUNT') {
    const own = {
      class_hash: readHex(fields.class_hash, 'class_hash', 251),
      contract_address_salt: felt('contract_address_salt'),
      constructor_calldata: felts('constructor_calldata'),
    };
    return { transaction: { type: fields.type, ...common, ...own } };
  }
  const sender = {
    sender_address: readHex(fields.sender_address, 'sender_address', 251),
    account_deployment_data: felts('account_deployment_data'),
  };
  if (fields.type === 'INVOKE') {
    return {
      transaction: {
        type: fields.type,
        ...common,
        ...sender,
        calldata: felts('calldata'),
        proof_facts: felts('proof_facts'),
      },
    };
  }
  if (fields.type !== 'DECLARE') return invalid('type is not INVOKE, DECLARE or DEPLOY_ACCOUNT');
  const sierra = readSierra(fields.contract_class);
  const hashes = {
    class_hash: toHex(sierraClassHash(hasher, sierra)),
    compiled_class_hash: felt('compiled_class_hash'),
  };
  return { transaction: { type: fields.type, ...common, ...sender, ...hashes }, sierra };
}

function readSierra(given: unknown): SierraClass {
  const {
    sierra_program,
    entry_points_by_type,
    contract_class_version,
    abi = '',
  } = readObject(given, 'contract_class');
  if (contract_class_version !== '0.1.0' || typeof abi !== 'string')
    return invalid('contract_class is not of version 0.1.0, with its ABI as text');
  const entryPoints = (kind: string): { selector: string; function_idx: number }[] =>
    readList(readObject(entry_points_by_type, 'entry_points_by_type')[kind], kind, (entry) => {
      const { selector, function_idx } = readObject(entry, 'an entry point');
      const isIndex = typeof function_idx === 'number' && Number.isSafeInteger(function_idx) && function_idx >= 0;
      return isIndex
        ? { selector: readHex(selector, 'selector'), function_idx }
        : invalid('function_idx is not an index');
    });
  return {
    sierra_program: readList(sierra_program, 'sierra_program', readHex),
    contract_class_version,
    entry_points_by_type: {
      EXTERNAL: entryPoints('EXTERNAL'),
      L1_HANDLER: entryPoints('L1_HANDLER'),
      CONSTRUCTOR: entryPoints('CONSTRUCTOR'),
    },
    abi,
  };
}

function readHex(value: unknown, name: string, bits = 252): string {
  const felt = readFelt(value, name);
  return felt >> BigInt(bits) === 0n ? toHex(felt) : invalid(`${name} is not below 2^${bits}`);
}
