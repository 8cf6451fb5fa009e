// The system calls that reach the state, the block or another contract.
import { shortString } from '../../../core/felt.js';
import { fatal } from '../../failure.js';
import type { Host } from '../../machine.js';
import { type Family, FIRST, syscall } from '../libfunc.js';
import {
  arrayOf,
  felt,
  felts,
  int,
  isTrue,
  type List,
  list,
  span,
  spanOf,
  UNKNOWN_CHAIN_ID,
  type Value,
} from '../values.js';

const OUT_OF_RANGE = shortString('Block number out of range');
const EMPTY = spanOf([]);
/** Resource bounds, tip, paymaster data, two modes of data availability, and the account's deployment data. */
const SINCE_V2 = [EMPTY, 0n, EMPTY, 0n, 0n, EMPTY];

const executionInfo = (laterFields: List) =>
  syscall(10, (_a, _b, _c, { block, transaction, caller, address, selector }) => {
    const { account, signature, hash } = transaction;
    const blockInfo = [BigInt(block.number), BigInt(block.timestamp), block.sequencer];
    const info: List = [
      0n,
      account,
      0n,
      spanOf(signature),
      hash,
      block.chainId ?? UNKNOWN_CHAIN_ID,
      0n,
      ...laterFields,
    ];
    return [0, [blockInfo, info, caller, address, selector]];
  });

function checkDomain(domain: Value): void {
  if (int(domain) !== 0n) throw fatal(`the storage domain ${int(domain)} does not exist`);
}

function copied(host: Host, value: Value) {
  host.spend(span(value).length);
  return felts(value);
}

export const syscalls: Family = {
  storage_read_syscall: syscall(2, (domain, key, _c, host) => {
    checkDomain(domain);
    return [0, host.storageRead(felt(key))];
  }),
  storage_write_syscall: syscall(2, (domain, key, value, host) => {
    checkDomain(domain);
    host.storageWrite(felt(key), felt(value));
    return FIRST;
  }),
  get_class_hash_at_syscall: syscall(2, (address, _b, _c, host) => [0, host.classHashAt(felt(address))]),
  get_block_hash_syscall: syscall(20, (number, _b, _c, host) => {
    const hash = host.blockHash(felt(number));
    return hash === undefined ? [1, arrayOf([OUT_OF_RANGE])] : [0, hash];
  }),
  get_execution_info_syscall: executionInfo([]),
  get_execution_info_v2_syscall: executionInfo(SINCE_V2),
  // The proof facts.
  get_execution_info_v3_syscall: executionInfo([...SINCE_V2, EMPTY]),

  replace_class_syscall: syscall(2, (classHash, _b, _c, host) => {
    host.replaceClass(felt(classHash));
    return FIRST;
  }),
  emit_event_syscall: syscall(2, (keys, data, _c, host) => {
    host.emitEvent(span(keys).length, span(data).length);
    return FIRST;
  }),
  send_message_to_l1_syscall: syscall(2, (to, _b, _c, host) => {
    host.sendMessage(felt(to));
    return FIRST;
  }),

  call_contract_syscall: syscall(20, (address, selector, calldata, host) => ({
    type: 'call',
    address: felt(address),
    selector: felt(selector),
    calldata: copied(host, calldata),
  })),
  library_call_syscall: syscall(20, (classHash, selector, calldata, host) => ({
    type: 'library',
    kind: 'EXTERNAL',
    classHash: felt(classHash),
    selector: felt(selector),
    calldata: copied(host, calldata),
  })),
  deploy_syscall: syscall(20, (args, _b, _c, host) => {
    const [classHash, salt, calldata, fromZero] = list(args);
    return {
      type: 'deploy',
      classHash: felt(classHash),
      salt: felt(salt),
      calldata: copied(host, calldata),
      fromZero: isTrue(fromZero),
    };
  }),
  meta_tx_v0_syscall: syscall(20, (args, _b, _c, host) => {
    const [address, selector, calldata, signature] = list(args);
    return {
      type: 'metaTx',
      address: felt(address),
      selector: felt(selector),
      calldata: copied(host, calldata),
      signature: copied(host, signature),
    };
  }),
};
