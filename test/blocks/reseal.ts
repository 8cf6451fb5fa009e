// Gives an edited block the transaction commitment and hash that a sequencer would, with none of the verifier's code.
import { poseidonHash, poseidonHashMany } from '@scure/starknet';
import { shortString, toHex } from '../../src/core/felt.js';

export function root(leaves: bigint[], height = 64): bigint {
  const depth = Math.ceil(Math.log2(leaves.length));
  const half = 2 ** (depth - 1);
  const node =
    depth === 0 ? leaves[0] : poseidonHash(root(leaves.slice(0, half), depth - 1), root(leaves.slice(half), depth - 1));
  return depth === height ? node : poseidonHash(node, 0n) + BigInt(height - depth);
}

/** `pad` is what stands in a leaf for an empty signature. */
export function reseal(block, version: string, pad: bigint[]) {
  const leaves = block.transactions.map(({ transaction, receipt }) => {
    const signature = (transaction.signature ?? []).map(BigInt);
    return poseidonHashMany([BigInt(receipt.transaction_hash), ...(signature.length > 0 ? signature : pad)]);
  });
  return withHash(
    { ...block, starknet_version: version, transaction_commitment: toHex(root(leaves)) },
    version === '0.13.3',
  );
}

export function withHash(block, isFirstFormula: boolean) {
  const prices = ['l1_gas_price', 'l1_data_gas_price', 'l2_gas_price']
    .flatMap((name) => [block[name].price_in_wei, block[name].price_in_fri])
    .map(BigInt);
  const counts = [block.transaction_count, block.event_count, block.state_diff_length].map(BigInt);
  const hash = poseidonHashMany(
    [
      shortString(isFirstFormula ? 'STARKNET_BLOCK_HASH0' : 'STARKNET_BLOCK_HASH1'),
      ...[block.block_number, block.new_root, block.sequencer_address, block.timestamp],
      (counts[0] << 192n) + (counts[1] << 128n) + (counts[2] << 64n) + (block.l1_da_mode === 'BLOB' ? 1n << 63n : 0n),
      ...[block.state_diff_commitment, block.transaction_commitment, block.event_commitment, block.receipt_commitment],
      ...(isFirstFormula ? prices.slice(0, 4) : [poseidonHashMany([shortString('STARKNET_GAS_PRICES0'), ...prices])]),
      ...[shortString(block.starknet_version), 0, block.parent_hash],
    ].map(BigInt),
  );
  return { ...block, block_hash: toHex(hash) };
}
