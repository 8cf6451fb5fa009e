// Taking transactions in: estimates, simulations, traces and sends. No signature is checked, and no fee is paid.
import { type Felt, shortString, toHex } from '../core/felt.js';
import { readBroadcast } from './broadcast.js';
import type { BlockChanges, Chain } from './chain.js';
import { ERRORS, invalid, Refusal, readList, refuse } from './rpc.js';
import { applyChanges, contractAt, isDeclared, type State, type StateChanges } from './state.js';
import { snKeccak } from './storage.js';
import {
  type AccountTransaction,
  byResource,
  type ContractCall,
  type Executed,
  feeIn,
  GAS_PRICES,
  GAS_USED,
  type Outcome,
  receiptFields,
  senderOf,
  withReceipt,
} from './transactions.js';

export type Effects = Outcome & Pick<StateChanges, 'storage'>;
/** Says what an account's calls would do to `state`. */
export type Execute = (sender: Felt, calls: readonly ContractCall[], state: State) => Effects;

const MAX_WAITING = 100;

export function send(chain: Chain, execute: Execute, given: unknown, type: AccountTransaction['type']): object {
  const { transaction, sierra } = readBroadcast(chain.hasher, given, type);
  if (chain.preConfirmed().transactions.length >= MAX_WAITING) {
    refuse({ ...ERRORS.unexpected, data: `The next block is full, with ${MAX_WAITING} transactions.` });
  }
  const { changes, executed } = run(chain, execute, transaction, chain.nextState);
  chain.submit(changes);
  const { transaction_hash, contract_address } = executed.receipt;
  if (transaction.type !== 'DECLARE') return { transaction_hash, ...(contract_address && { contract_address }) };
  chain.addClass(BigInt(transaction.class_hash), sierra);
  return { transaction_hash, class_hash: transaction.class_hash };
}

/** Runs transactions one after the other, and keeps nothing. An estimate fails where a simulation reverts. */
export function simulate(chain: Chain, execute: Execute, list: unknown, start: State, mayRevert: boolean): Executed[] {
  if (Array.isArray(list) && list.length > MAX_WAITING) invalid(`there are over ${MAX_WAITING} transactions`);
  let state = start;
  return readList(list, 'transactions', (given) => readBroadcast(chain.hasher, given)).map(({ transaction }, index) => {
    const fail = (execution_error: string): never =>
      refuse({ ...ERRORS.execution, data: { transaction_index: index, execution_error } });
    try {
      const { changes, executed } = run(chain, execute, transaction, state);
      if (mayRevert || executed.receipt.revert_reason === undefined) {
        state = applyChanges(chain.hasher, state, changes).state;
        return executed;
      }
      return refuse({ ...ERRORS.execution, message: executed.receipt.revert_reason });
    } catch (error) {
      if (error instanceof Refusal) fail(error.message);
      throw error;
    }
  });
}

export function feeEstimate(unit: 'WEI' | 'FRI'): object {
  const lines = byResource((gas) => ({
    [`${gas}_consumed`]: toHex(BigInt(GAS_USED[gas])),
    [`${gas}_price`]: GAS_PRICES[`${gas}_price`][unit === 'WEI' ? 'price_in_wei' : 'price_in_fri'],
  }));
  return Object.assign({ overall_fee: feeIn(unit), unit }, ...Object.values(lines));
}

/** Only the outermost call, as nothing was run. */
export function traceOf({ transaction: sent, receipt }: Executed, state: State): object {
  const { type, execution_resources, revert_reason } = receipt;
  const outermost = (
    address: string,
    selector: string,
    entry_point_type: string,
    calldata: readonly string[],
  ): object =>
    revert_reason !== undefined
      ? { revert_reason }
      : {
          contract_address: address,
          class_hash:
            'class_hash' in sent ? sent.class_hash : toHex(contractAt(state, BigInt(address))?.classHash ?? 0n),
          entry_point_selector: selector,
          entry_point_type,
          calldata,
          caller_address: '0x0',
          call_type: 'CALL',
          is_reverted: false,
          execution_resources: { l1_gas: execution_resources.l1_gas, l2_gas: execution_resources.l2_gas },
          result: [],
          calls: [],
          events: [],
          messages: [],
        };
  const named = (name: string): string => toHex(snKeccak(name));
  return {
    type,
    execution_resources,
    ...(sent.type === 'INVOKE' && {
      execute_invocation: outermost(sent.sender_address, named('__execute__'), 'EXTERNAL', sent.calldata),
    }),
    ...(sent.type === 'DEPLOY_ACCOUNT' && {
      constructor_invocation: outermost(
        receipt.contract_address as string,
        named('constructor'),
        'CONSTRUCTOR',
        sent.constructor_calldata,
      ),
    }),
    ...(sent.type === 'L1_HANDLER' && {
      function_invocation: outermost(sent.contract_address, sent.entry_point_selector, 'L1_HANDLER', sent.calldata),
    }),
  };
}

function run(
  chain: Chain,
  execute: Execute,
  sent: AccountTransaction,
  state: State,
): { changes: BlockChanges; executed: Executed } {
  const sender = senderOf(chain.hasher, sent);
  const { classHash = 0n, nonce = 0n } = contractAt(state, sender) ?? {};
  if (classHash === 0n && sent.type !== 'DEPLOY_ACCOUNT') refuse(ERRORS.notAnAccount);
  if (BigInt(sent.nonce) !== nonce) {
    refuse({ ...ERRORS.invalidNonce, data: `The account's nonce is ${toHex(nonce)}, not ${sent.nonce}.` });
  }
  const effects = effectsOf(execute, sender, sent, state);
  const executed = withReceipt(chain.hasher, shortString(chain.chainId), {
    transaction: sent,
    receipt: receiptFields(effects),
  });
  const { storage = [], declare = [], deploy = [] } = effects;
  return { changes: { storage, declare, deploy, nonces: [[sender, nonce + 1n]], transactions: [executed] }, executed };
}

function effectsOf(execute: Execute, sender: Felt, sent: AccountTransaction, state: State): Effects & StateChanges {
  if (sent.type === 'INVOKE') {
    const calls = callsIn(sent.calldata);
    return calls ? execute(sender, calls, state) : { revertReason: 'The calldata is not a list of calls.' };
  }
  const classHash = BigInt(sent.class_hash);
  if (sent.type === 'DEPLOY_ACCOUNT') {
    return isDeclared(state, classHash) ? { deploy: [[sender, classHash]] } : refuse(ERRORS.classNotFound);
  }
  if (isDeclared(state, classHash)) refuse(ERRORS.alreadyDeclared);
  return { declare: [[classHash, BigInt(sent.compiled_class_hash)]] };
}

/** The calls of a Cairo 1 account: their number, then each one's address, selector and counted calldata. */
export function callsIn(calldata: readonly string[]): ContractCall[] | undefined {
  const felts = calldata.map(BigInt);
  const calls: ContractCall[] = [];
  let at = 1;
  while (at + 3 <= felts.length) {
    const [address, selector, length] = felts.slice(at, at + 3) as [Felt, Felt, Felt];
    calls.push({ address, selector, calldata: felts.slice(at + 3, at + 3 + Number(length)) });
    at += 3 + Number(length);
  }
  return at === felts.length && felts[0] === BigInt(calls.length) ? calls : undefined;
}
