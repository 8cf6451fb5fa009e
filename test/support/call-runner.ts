import { shortString, toHex } from '../../src/core/felt.js';
import type { Chain } from '../../src/demo/chain.js';
import { ERRORS } from '../../src/demo/rpc.js';
import { verifyClass } from '../../src/verify/class/definition.js';
import { Budget, loadClass, type Program, startCall } from '../../src/vm/index.js';
import type { RunCall } from './node-calls.js';
import { hasher } from './world.js';

const programs = new Map<bigint, Program>();

/**
 * For a node's `run`: runs the classes that `chain` has declared so far. This is the gateway's own machine, so the
 * results are no check on that machine. The error of a failed call has a node's code, but not its text.
 */
export async function callRunner(chain: Chain): Promise<RunCall> {
  for (const { stateUpdate } of chain.blocks) {
    const { declared_classes, deprecated_declared_classes } = stateUpdate.state_diff;
    for (const hash of [...declared_classes.map((each) => each.class_hash), ...deprecated_declared_classes].map(
      BigInt,
    )) {
      const rpcClass = chain.classDefinition(hash)?.rpcClass;
      if (rpcClass && !programs.has(hash))
        programs.set(hash, loadClass(await (await verifyClass(hasher, hash, rpcClass)).code()));
    }
  }
  return (call, { block: { number, timestamp, header }, chainId, slot, classHash, definition }) => {
    const block = {
      number,
      timestamp,
      sequencer: BigInt(header.sequencer_address),
      starknetVersion: header.starknet_version,
      chainId: shortString(chainId),
    };
    const state = {
      storage: slot,
      classHashAt: classHash,
      program: (hash: bigint) => (definition(hash) ? programs.get(hash) : undefined),
      isDeclared: (hash: bigint) => definition(hash) !== undefined,
    };
    const end = startCall({ hasher, block, state, budget: new Budget() }, call).advance();
    if (end.status === 'returned') return { result: end.result.map(toHex) };
    const error = end.status === 'failed' ? end.error : { code: 'CALL_REVERTED', message: 'A class is not declared.' };
    if (error.code !== 'CALL_REVERTED') return { error: { ...ERRORS.internal, data: error.message } };
    if (error.reason === 'ENTRY_POINT_NOT_FOUND')
      return { error: { code: 21, message: 'Requested entrypoint does not exist in the contract' } };
    return { error: { code: 40, message: 'Contract error', data: { revert_error: error.message } } };
  };
}
