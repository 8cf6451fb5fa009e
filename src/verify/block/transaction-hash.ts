import { keccak_256 } from '@noble/hashes/sha3.js';
import { bytesToHex, hexToBytes } from '@noble/hashes/utils.js';
import { baseAddress, selector } from '../../cairo/address.js';
import { type Felt, shortString } from '../../core/felt.js';
import { wireObject } from '../../core/wire.js';
import type { Hasher } from '../../hash/hasher.js';
import { ListReader, withLength } from './felts.js';
import { pedersenChain, pedersenChains } from './pedersen-chain.js';
import { type ResourceBound, readTransaction, type TransactionBody, type TransactionFields } from './transaction.js';

type Version3 = Extract<TransactionBody, { form: `${string} 0x3` }>;

export interface HashedTransaction {
  readonly hash: Felt;
  /** The contract that it deploys, or that an L1 handler or an invoke of version 0 calls. */
  readonly contractAddress: Felt | null;
}

/** A hash from before version 3: the Pedersen chain of `head`, the chain of `data`, and `tail`. */
interface OldPreimage {
  readonly head: readonly Felt[];
  readonly data: readonly Felt[];
  readonly tail: readonly Felt[];
}

/** Hashes a transaction in its JSON-RPC form. A declare that is being sent needs its `class_hash` added. */
export function hashTransaction(hasher: Hasher, raw: unknown, chainId: Felt): HashedTransaction {
  const body = readTransaction(wireObject(raw, 'The transaction'), new ListReader());
  return hashBodies(hasher, [body], chainId, [])[0] as HashedTransaction;
}

/** `expected` only chooses between the two hashes that one JSON form of version 3 can have. */
export function hashBodies(
  hasher: Hasher,
  bodies: readonly TransactionBody[],
  chainId: Felt,
  expected: readonly Felt[],
): HashedTransaction[] {
  const started = bodies.map((body, index) => startHash(hasher, body, chainId, expected[index]));
  const old = started.flatMap(({ hash }) => (typeof hash === 'bigint' ? [] : [hash]));
  const data = pedersenChains(
    hasher,
    old.map(({ data }) => data),
  );
  const hashes = pedersenChains(
    hasher,
    old.map(({ head, tail }, index) => [...head, data[index] as Felt, ...tail]),
  );
  let next = 0;
  return started.map(({ hash, contractAddress }) => ({
    hash: typeof hash === 'bigint' ? hash : (hashes[next++] as Felt),
    contractAddress,
  }));
}

function startHash(
  hasher: Hasher,
  body: TransactionBody,
  chainId: Felt,
  expected: Felt | undefined,
): { hash: Felt | OldPreimage; contractAddress: Felt | null } {
  const many = (felts: readonly Felt[]): Felt => hasher.poseidonMany(felts);
  const start = [shortString(body.kind.toLowerCase()), body.version];
  const deployed = deployedAddress(hasher, body.fields);
  const contractAddress = deployed ?? (body.fields as TransactionFields).contract_address ?? null;
  const old = (address: Felt, entry: Felt, data: readonly Felt[], fee: Felt, ...tail: Felt[]): OldPreimage => ({
    head: [...start, address, entry],
    data,
    tail: [fee, chainId, ...tail],
  });

  function version3({ fields }: Version3, address: Felt, ...tail: Felt[]): Felt {
    const { l1_gas, l2_gas, l1_data_gas } = fields.resource_bounds;
    const bounds = [packBound('L1_GAS', l1_gas), packBound('L2_GAS', l2_gas), packBound('L1_DATA', l1_data_gas)];
    const modes =
      (fields.nonce_data_availability_mode === 'L2' ? 1n << 32n : 0n) |
      (fields.fee_data_availability_mode === 'L2' ? 1n : 0n);
    const rest = [many(fields.paymaster_data), chainId, fields.nonce, modes, ...tail];
    const withBounds = (count: number): Felt =>
      many([...start, address, many([fields.tip, ...bounds.slice(0, count)]), ...rest]);
    if (expected === undefined || !isZero(l1_data_gas)) return withBounds(3);
    // JSON-RPC shows zeros both for a sender who left the third bound out and for one who signed zeros.
    const likely = isZero(l2_gas) ? 2 : 3;
    const first = withBounds(likely);
    return first === expected ? first : withBounds(5 - likely);
  }

  function hash(): Felt | OldPreimage {
    const { form, fields: f } = body;
    const address = contractAddress as Felt;
    switch (form) {
      case 'INVOKE 0x0':
        return old(address, f.entry_point_selector, f.calldata, f.max_fee);
      case 'INVOKE 0x1':
        return old(f.sender_address, 0n, f.calldata, f.max_fee, f.nonce);
      case 'INVOKE 0x3': {
        const facts = f.proof_facts.length > 0 ? [many(f.proof_facts)] : [];
        return version3(body, f.sender_address, many(f.account_deployment_data), many(f.calldata), ...facts);
      }
      case 'DECLARE 0x0':
        return old(f.sender_address, 0n, [], f.max_fee, f.class_hash);
      case 'DECLARE 0x1':
        return old(f.sender_address, 0n, [f.class_hash], f.max_fee, f.nonce);
      case 'DECLARE 0x2':
        return old(f.sender_address, 0n, [f.class_hash], f.max_fee, f.nonce, f.compiled_class_hash);
      case 'DECLARE 0x3':
        return version3(body, f.sender_address, many(f.account_deployment_data), f.class_hash, f.compiled_class_hash);
      case 'DEPLOY 0x0':
      case 'DEPLOY 0x1':
        return old(address, selector('constructor'), f.constructor_calldata, 0n);
      case 'DEPLOY_ACCOUNT 0x1':
        return old(address, 0n, [f.class_hash, f.contract_address_salt, ...f.constructor_calldata], f.max_fee, f.nonce);
      case 'DEPLOY_ACCOUNT 0x3':
        return version3(body, address, many(f.constructor_calldata), f.class_hash, f.contract_address_salt);
      case 'L1_HANDLER 0x0':
        return old(address, f.entry_point_selector, f.calldata, 0n, f.nonce);
    }
  }

  return { hash: hash(), contractAddress };
}

/** The hash of the Ethereum message that an L1 handler delivers. It has 256 bits, so it is no felt. */
export function messageHash({ form, fields }: TransactionBody): bigint | null {
  if (form !== 'L1_HANDLER 0x0') return null;
  const [sender, ...payload] = fields.calldata;
  if (sender === undefined) return null;
  const words = [sender, fields.contract_address, fields.nonce, fields.entry_point_selector, ...withLength(payload)];
  const bytes = hexToBytes(words.map((word) => word.toString(16).padStart(64, '0')).join(''));
  return BigInt(`0x${bytesToHex(keccak_256(bytes))}`);
}

function deployedAddress(hasher: Hasher, fields: TransactionBody['fields']): Felt | undefined {
  if (!('constructor_calldata' in fields)) return undefined;
  const calldata = pedersenChain(hasher, fields.constructor_calldata);
  const parts = [shortString('STARKNET_CONTRACT_ADDRESS'), 0n, fields.contract_address_salt, fields.class_hash];
  return baseAddress(pedersenChain(hasher, [...parts, calldata]));
}

function packBound(name: string, bound: ResourceBound): Felt {
  return (shortString(name) << 192n) | (bound.max_amount << 128n) | bound.max_price_per_unit;
}

function isZero(bound: ResourceBound): boolean {
  return bound.max_amount === 0n && bound.max_price_per_unit === 0n;
}
