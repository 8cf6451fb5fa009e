// Runs verified classes over a state that it is handed, and answers as `starknet_call` does. It does no I/O.
import { type Cairo0Code, Cairo0Program } from './cairo0/index.js';
import type { Program } from './machine.js';
import { type SierraCode, SierraProgram } from './sierra/index.js';

export { Budget, DEFAULT_LIMITS, type Limits } from './budget.js';
export { CallReverted, type CallSite } from './failure.js';
export type { BlockContext, CallHasher, Program } from './machine.js';
export { panicText } from './panic.js';
export { type CallContext, type Run, type RunEnd, startCall } from './run.js';
export type { Call } from './stack.js';
export type { CallState, Reads, VmRead } from './state.js';

/** Makes a class ready to run. Keep the result by its class hash. A class that cannot be run fails when it is called. */
export function loadClass(code: SierraCode | Cairo0Code): Program {
  return code.kind === 'SIERRA' ? new SierraProgram(code) : new Cairo0Program(code);
}
