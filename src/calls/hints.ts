// Asks a node what calls read. Pathfinder lists that for a simulated invoke of version 0, which needs no account.
import { assertExpected } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import { type JsonObject, wireKey, wireList, wireObject } from '../core/wire.js';
import { RpcRefusal } from '../upstream/faults.js';
import type { StarknetNode } from '../upstream/node.js';
import type { Call, VmRead } from '../vm/index.js';

const MAX_SLOTS = 1000;
const MAX_CONTRACTS = 100;
const MAX_CLASSES = 32;
const TRANSACTION_FAILED = 41;
/** One URL may front several nodes, or be upgraded. */
const ASK_AGAIN_MS = 10 * 60_000;

const refusedAt = new WeakMap<StarknetNode, number>();

/** Empty where the node cannot say. It is asked once, and its failure counts against it nowhere else. */
export async function listReads(node: StarknetNode, calls: readonly Call[], signal: AbortSignal): Promise<VmRead[]> {
  if (performance.now() - (refusedAt.get(node) ?? -Infinity) < ASK_AGAIN_MS) return [];
  const params = {
    block_id: 'latest',
    transactions: calls.map(({ address, selector, calldata }) => ({
      type: 'INVOKE',
      version: '0x0',
      max_fee: '0x0',
      signature: [],
      contract_address: toHex(address),
      entry_point_selector: toHex(selector),
      calldata: calldata.map(toHex),
    })),
    simulation_flags: ['SKIP_VALIDATE', 'SKIP_FEE_CHARGE', 'RETURN_INITIAL_READS'],
  };
  try {
    const result = wireObject(await node.call('starknet_simulateTransactions', params, signal), 'The simulation');
    return questionsIn(wireObject(result.initial_reads, 'The list of reads'));
  } catch (error) {
    assertExpected(error, signal);
    const callFailed = error instanceof RpcRefusal && error.rpcCode === TRANSACTION_FAILED;
    if (!callFailed) refusedAt.set(node, performance.now());
    return [];
  }
}

function questionsIn(reads: JsonObject): VmRead[] {
  const list = (name: string, most: number): JsonObject[] =>
    wireList(reads[name] ?? [], name)
      .slice(0, most)
      .map((item) => wireObject(item, name));
  const key = (value: unknown): Felt => wireKey(value, 'A read');
  const contracts = list('class_hashes', MAX_CONTRACTS);
  const own = new Set(contracts.map((item) => key(item.class_hash)));
  const named = list('declared_contracts', MAX_CONTRACTS).map((item) => key(item.class_hash));
  const classes = [...new Set([...own, ...named])].filter((hash) => hash !== 0n).slice(0, MAX_CLASSES);
  return [
    ...contracts.map((item): VmRead => ({ type: 'contract', address: key(item.contract_address) })),
    ...list('storage', MAX_SLOTS).map(
      (item): VmRead => ({ type: 'slot', address: key(item.contract_address), key: key(item.key) }),
    ),
    ...classes.map((classHash): VmRead => ({ type: 'class', classHash })),
    ...classes.filter((hash) => !own.has(hash)).map((classHash): VmRead => ({ type: 'declaration', classHash })),
  ];
}
