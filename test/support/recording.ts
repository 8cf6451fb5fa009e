import { HEADER, PROOF, startNode } from './node.js';
import { vector } from './vectors.js';
import { smallChain } from './world.js';

/** A loopback node that gives one recorded header and one recorded proof, whatever it is asked. */
export async function replay(name: string) {
  const recording = vector(`proofs/${name}`);
  const { anchor, response } = recording;
  // A recording without its header still has the block's number, hash and root, which is all that RPC 0.8 lets us use.
  const header = recording.header ?? {
    block_number: anchor.blockNumber ?? 0,
    block_hash: anchor.blockHash ?? response.global_roots.block_hash,
    parent_hash: '0x0',
    new_root: anchor.stateRoot ?? recording.expected.stateRoot,
    timestamp: 0,
    sequencer_address: '0x0',
    starknet_version: '0.13.1',
  };
  const results = { [HEADER]: { ...header, status: 'ACCEPTED_ON_L2', transactions: [] }, [PROOF]: response };
  const node = await startNode(smallChain());
  node.intercept = (call, honest) => (call.method in results ? { result: results[call.method] } : honest());
  return Object.assign(node, { recording });
}
