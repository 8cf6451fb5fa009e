// The methods that no proof can cover.
import { GatewayError, isCoded, ProofError } from '../core/errors.js';
import { toHex } from '../core/felt.js';
import { isObject, type JsonObject, wireFelt, wireObject } from '../core/wire.js';
import { hashTransaction } from '../verify/block/transaction-hash.js';
import { CODE, type Code, invalidParams, MESSAGES, RpcError } from './errors.js';
import type { Forwarded, Session } from './method.js';

/** JSON.stringify overflows the stack on a few kilobytes of brackets. A trace nests twice for each call. */
const MAX_PARAMS_DEPTH = 16;
const MAX_RESULT_DEPTH = 512;

export const FORWARDED_METHODS: Readonly<Record<string, Forwarded>> = {
  estimateFee: { params: 'request simulation_flags block_id', forward },
  estimateMessageFee: { params: 'message block_id', forward },
  simulateTransactions: { params: 'block_id transactions simulation_flags', large: true, forward },
  traceTransaction: { params: 'transaction_hash', large: true, forward },
  traceBlockTransactions: { params: 'block_id +trace_flags', large: true, forward },
  addInvokeTransaction: sending('invoke_transaction', 'INVOKE'),
  addDeclareTransaction: sending('declare_transaction', 'DECLARE'),
  addDeployAccountTransaction: sending('deploy_account_transaction', 'DEPLOY_ACCOUNT'),
};

export function notForwarded(): RpcError {
  const reason = 'No proof can cover this method, and it is not passed on to a node without the `forward` option.';
  return new RpcError(CODE.methodNotFound, undefined, { reason });
}

async function forward(method: string, params: JsonObject, { relay, version, caller }: Session): Promise<unknown> {
  if (isDeeper(params, MAX_PARAMS_DEPTH)) throw invalidParams(`params may nest ${MAX_PARAMS_DEPTH} deep.`);
  const reply = await relay.forward(method, params, version, caller);
  if ('result' in reply) {
    if (!isDeeper(reply.result, MAX_RESULT_DEPTH)) return reply.result;
    throw new GatewayError('UPSTREAM_UNAVAILABLE', `The node's answer nests over ${MAX_RESULT_DEPTH} deep.`);
  }
  const { code, data } = reply.error;
  if (Object.hasOwn(MESSAGES, code)) throw new RpcError(code as Code, 'forwarded', data ?? undefined);
  // Providers have errors of their own, which tell of the operator's account.
  throw new GatewayError('UPSTREAM_UNAVAILABLE', `The node answered ${method} with JSON-RPC error ${code}.`);
}

function isDeeper(value: unknown, levels: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return levels === 0 || Object.values(value).some((inner) => isDeeper(inner, levels - 1));
}

/** The node says only whether it took the transaction. A false hash would send the caller to someone else's receipt. */
function sending(name: string, type: string): Forwarded {
  return {
    params: name,
    writes: true,
    async forward(method, params, session) {
      const transaction = params[name];
      if (!isObject(transaction) || transaction.type !== type)
        throw invalidParams(`${name} must have the type ${type}.`);
      const result = await resultOf(transaction, session).catch(asCallersFault);
      await forward(method, params, session).catch((error: unknown) => {
        if (!isCoded(error)) throw error;
        const advice = `It was not sent again, and may have arrived: ask for the status of ${result.transaction_hash}.`;
        throw new GatewayError('UPSTREAM_UNAVAILABLE', `${error.message} ${advice}`);
      });
      return result;
    },
  };
}

async function resultOf(transaction: JsonObject, { relay, caller }: Session): Promise<JsonObject> {
  // Both versions of the specification send version 3 alone.
  if (wireFelt(transaction.version, 'version') !== 3n) throw new RpcError(CODE.unsupportedVersion);
  let declared = {};
  if (transaction.type === 'DECLARE') {
    const [{ Digests }, { hashSierraClass }] = await Promise.all([
      import('../verify/class/digests.js'),
      import('../verify/class/sierra.js'),
    ]);
    const digests = new Digests(relay.hasher, caller.signal);
    const { hash } = await hashSierraClass(digests, wireObject(transaction.contract_class, 'contract_class'));
    declared = { class_hash: toHex(hash) };
  }
  const { hash, contractAddress } = hashTransaction(
    relay.hasher,
    { ...transaction, ...declared },
    await relay.chainId(caller),
  );
  return {
    transaction_hash: toHex(hash),
    ...declared,
    ...(contractAddress !== null && { contract_address: toHex(contractAddress) }),
  };
}

function asCallersFault(error: unknown): never {
  throw error instanceof ProofError ? invalidParams(error.message) : error;
}
