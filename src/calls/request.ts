// Checks a call as a program names it.

import { parseName, selector } from '../cairo/address.js';
import { GatewayError } from '../core/errors.js';
import { type Felt, type FeltInput, parseFelt, parseKey } from '../core/felt.js';
import { checkOptions } from '../core/options.js';
import { isObject } from '../core/wire.js';
import type { Call } from '../vm/index.js';
import type { CallByArgs, CallRequest } from './parts.js';

/** As on a node. */
const MAX_CALLDATA = 10_000;
export const MAX_BUNDLE_CALLS = 1000;
const KNOWN_SELECTORS = 1024;

const selectors = new Map<string, Felt>();

/** A string that starts with a digit is a selector, and any other a function's name. */
export function requestOf(address: FeltInput, entryPoint: FeltInput, calldata: readonly FeltInput[]): CallRequest {
  const isName = typeof entryPoint === 'string' && !/^\s*\d/.test(entryPoint);
  return isName ? { address, function: entryPoint, calldata } : { address, selector: entryPoint, calldata };
}

export function parseCall(request: CallRequest): Call | CallByArgs {
  if (!isObject(request)) throw badInput('Invalid call: expected an object with an address and a function.');
  checkOptions(request, 'address function selector calldata args');
  const { calldata, args } = request;
  if ((request.function == null) === (request.selector == null)) {
    throw badInput('Name the entry point with exactly one of `function` and `selector`.');
  }
  if (calldata != null && args != null) throw badInput('Pass `calldata` or `args`, not both.');
  const address = parseKey(request.address, 'address');
  const selector = request.function == null ? parseFelt(request.selector, 'selector') : selectorOf(request.function);
  return args == null ? { address, selector, calldata: parseCalldata(calldata ?? []) } : { address, selector, args };
}

/** Checks the calls, and gives the class hashes. */
export function parseBundleRequest(calls: readonly CallRequest[], knownClasses: readonly FeltInput[]): Felt[] {
  if (!Array.isArray(calls)) throw badInput('Invalid calls: expected an array.');
  if (!Array.isArray(knownClasses)) throw badInput('Invalid knownClasses: expected an array of class hashes.');
  if (calls.length > MAX_BUNDLE_CALLS) {
    throw new GatewayError('LIMIT_EXCEEDED', `The bundle has ${calls.length} calls; the limit is ${MAX_BUNDLE_CALLS}.`);
  }
  for (const call of calls) parseCall(call);
  return knownClasses.map((hash) => parseKey(hash, 'class hash'));
}

export function parseCalldata(calldata: readonly FeltInput[]): Felt[] {
  if (!Array.isArray(calldata)) throw badInput('Invalid calldata: expected an array of felts.');
  if (calldata.length > MAX_CALLDATA) {
    throw new GatewayError(
      'LIMIT_EXCEEDED',
      `The calldata has ${calldata.length} felts; the limit is ${MAX_CALLDATA}.`,
    );
  }
  return Array.from(calldata, (felt, index) => parseFelt(felt, `calldata[${index}]`));
}

/** Keccak in JavaScript takes as long as a whole getter. */
function selectorOf(name: string): Felt {
  const known = selectors.get(name) ?? selector(parseName(name, 'function name'));
  if (selectors.size >= KNOWN_SELECTORS) selectors.clear();
  selectors.set(name, known);
  return known;
}

function badInput(message: string): GatewayError {
  return new GatewayError('BAD_USER_INPUT', message);
}
