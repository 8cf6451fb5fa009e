import type { TrustedBlock } from '../anchor/trust.js';
import { assertExpected, type CodedError, GatewayError, ProofError } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import type { Operation } from '../state/operation.js';
import type { ExactBlock } from '../state/store.js';
import type { BlockView } from '../state/view.js';
import type { ProvenTransaction } from '../verify/block/index.js';
import { Branch } from './branch.js';
import { blockOfTransaction, notFound } from './node-index.js';
import type { BlockParts } from './parts.js';

export interface FoundTransaction {
  readonly block: TrustedBlock;
  readonly transaction: ProvenTransaction;
}

interface Searched {
  readonly block: TrustedBlock;
  readonly transaction?: ProvenTransaction | undefined;
}

/** A node only says at which height to look. The block there is the one that the trusted head descends from. */
export async function findTransaction(
  parts: BlockParts,
  operation: Operation,
  view: BlockView,
  hash: Felt,
): Promise<FoundTransaction> {
  const { signal } = operation.deadline;
  let unproven: CodedError | undefined;

  async function lookIn({ number, hash: named }: ExactBlock): Promise<Searched> {
    const branch = await Branch.of(parts, operation, view, number);
    if (branch.height < number)
      throw notFound(hash, `is in no block up to block ${branch.height}, the last that is trusted`);
    const block = await branch.block(number);
    // The head in memory may be from before a reorg that the node has seen.
    if (block.header.hash !== named && (await branch.isOutdated())) {
      throw new GatewayError('BLOCK_NOT_FOUND', `Block ${number} was replaced while it was read.`);
    }
    const { transactions } = await parts.bodies.whole(block.header, signal);
    return { block, transaction: transactions.find((transaction) => transaction.hash === hash) };
  }

  try {
    return await parts.upstreams.attempt(signal, async (node) => {
      const claim = await blockOfTransaction(node, hash, signal);
      const { block, transaction } = await lookIn(claim).catch((error: unknown) => {
        assertExpected(error, signal);
        // Every node has had its turn at that block, so this one is not to blame. The next may name another.
        unproven ??= error;
        throw notFound(hash);
      });
      if (transaction) return { block, transaction };
      if (block.header.hash !== claim.hash) throw notFound(hash, 'was in a block that has been replaced');
      throw new ProofError(
        'WRONG_BLOCK',
        `${node.name} names block ${claim.number}, which does not hold ${toHex(hash)}.`,
      );
    });
  } catch (error) {
    assertExpected(error, signal);
    throw unproven ?? error;
  }
}
