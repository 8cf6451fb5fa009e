// The block verifier as `proofgate/verify` offers it.
import { ProofError } from '../../core/errors.js';
import { type Felt, type FeltInput, parseFelt, shortString, toHex } from '../../core/felt.js';
import { loadHasher } from '../../hash/load.js';
import { checkHeader } from '../header.js';
import { checkBlock, type ProvenBlock } from './block.js';
import { type HashedTransaction, hashTransaction } from './transaction-hash.js';

export interface BlockTrust {
  readonly blockHash: FeltInput;
  /** A felt, or a name such as `SN_MAIN`. It need not be trusted: no transaction has its hash under another. */
  readonly chainId: FeltInput;
  /** As for `verifyHeader`. */
  readonly stateUpdate?: unknown;
}

/**
 * Checks a `starknet_getBlockWithReceipts` result, from any node, against a block hash that you trust.
 *
 * @example const { transactions, events } = await verifyBlock(result, { blockHash, chainId: 'SN_MAIN' });
 */
export async function verifyBlock(result: unknown, trust: BlockTrust): Promise<ProvenBlock> {
  const blockHash = parseFelt(trust?.blockHash, 'block hash');
  const chainId = parseChainId(trust.chainId);
  const hasher = await loadHasher();
  const header = checkHeader(hasher, result, trust.stateUpdate);
  if (header.hash !== blockHash) {
    throw new ProofError('WRONG_BLOCK', `The block has the hash ${toHex(header.hash)}, not the one you trust.`);
  }
  return checkBlock(hasher, header, result, chainId);
}

/**
 * Hashes a transaction in its JSON-RPC form, as a node does when it is sent. A declare needs its `class_hash`.
 *
 * @example const { hash } = await transactionHash(invoke, 'SN_MAIN');
 */
export async function transactionHash(transaction: unknown, chainId: FeltInput): Promise<HashedTransaction> {
  return hashTransaction(await loadHasher(), transaction, parseChainId(chainId));
}

function parseChainId(input: FeltInput): Felt {
  const isName = typeof input === 'string' && /^[A-Za-z][!-~]{0,30}$/.test(input);
  return isName ? shortString(input) : parseFelt(input, 'chain id');
}
