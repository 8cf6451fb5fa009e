// The syscalls of Cairo 0. A request and its response follow each other in the syscall segment.
import { type Felt, MAX_KEY, shortString } from '../../core/felt.js';
import type { EntryPointKind, Host, InnerCall } from '../machine.js';
import { type Cells, check, type Memory, type Pointer, type Value } from './memory.js';

/** Reads the request, and gives the response or the inner call that it waits for. */
type Syscall = (request: Syscalls, host: Host) => Value[] | InnerCall;

const library =
  (kind: EntryPointKind): Syscall =>
  (request) => ({
    type: 'library',
    kind,
    classHash: request.felt(),
    selector: request.felt(),
    calldata: request.list(),
  });

const delegate =
  (kind: EntryPointKind): Syscall =>
  (request) => ({ type: 'delegate', kind, address: request.key(), selector: request.felt(), calldata: request.list() });

const BY_NAME: Record<string, Syscall> = {
  CallContract: (request) => ({
    type: 'call',
    address: request.key(),
    selector: request.felt(),
    calldata: request.list(),
  }),
  LibraryCall: library('EXTERNAL'),
  LibraryCallL1Handler: library('L1_HANDLER'),
  DelegateCall: delegate('EXTERNAL'),
  DelegateL1Handler: delegate('L1_HANDLER'),
  Deploy(request) {
    const [classHash, salt, calldata, fromZero] = [request.felt(), request.felt(), request.list(), request.felt()];
    check(fromZero <= 1n, 'deploy_from_zero is neither 0 nor 1');
    return { type: 'deploy', classHash, salt, calldata, fromZero: fromZero === 1n };
  },
  GetBlockNumber: (_, host) => [BigInt(host.block.number)],
  GetBlockTimestamp: (_, host) => [BigInt(host.block.timestamp)],
  GetSequencerAddress: (_, host) => [host.block.sequencer],
  GetCallerAddress: (_, host) => [host.caller],
  GetContractAddress: (_, host) => [host.address],
  GetTxInfo: (request) => [request.transactionInfo()],
  GetTxSignature: (request) => request.signature(),
  StorageRead: (request, host) => [host.storageRead(request.key())],
  StorageWrite(request, host) {
    host.storageWrite(request.key(), request.felt());
    return [];
  },
  EmitEvent(request, host) {
    host.emitEvent(request.list().length, request.list().length);
    return [];
  },
  SendMessageToL1(request, host) {
    host.sendMessage(request.felt());
    request.list();
    return [];
  },
  ReplaceClass(request, host) {
    host.replaceClass(request.felt());
    return [];
  },
};
const BY_SELECTOR = new Map(Object.entries(BY_NAME).map(([name, syscall]) => [shortString(name), syscall]));

export class Syscalls {
  readonly base: Pointer;
  /** The inner call that the last request waits for. */
  pending: InnerCall | undefined;
  #next: Pointer;
  #signature: Pointer | undefined;
  #transactionInfo: Pointer | undefined;
  readonly #readOnly: [cells: Cells, length: number][] = [];

  constructor(
    private readonly host: Host,
    private readonly memory: Memory,
  ) {
    this.base = this.#next = memory.addSegment();
  }

  /** The selector in memory chooses the syscall, whichever of the syscall hints asks. */
  run(request: Pointer): void {
    check(request === this.#next, 'a syscall is out of order');
    const syscall = BY_SELECTOR.get(this.felt());
    check(syscall, 'a syscall is unknown');
    const response = syscall(this, this.host);
    if (Array.isArray(response)) this.#respond(response);
    else this.pending = response;
  }

  finishCall(data: readonly Felt[]): void {
    // A Cairo 0 deployer does not see the constructor's result.
    this.#respond(
      this.pending?.type === 'deploy' ? [data[0] as Felt, 0n, 0n] : [BigInt(data.length), this.readOnly([...data])],
    );
    this.pending = undefined;
  }

  /** A segment that the program must not extend. */
  readOnly(cells: Cells): Pointer {
    this.#readOnly.push([cells, cells.length]);
    return this.memory.addSegment(cells);
  }

  /** `end` is the syscall pointer that the program returned. */
  checkEnd(end: Value | undefined): void {
    check(
      end === this.#next && end === this.base + this.memory.cells(this.base).length,
      'it returns a wrong syscall pointer',
    );
    check(
      this.#readOnly.every(([cells, length]) => cells.length === length),
      'it extends a read-only segment',
    );
  }

  felt(): Felt {
    return this.memory.felt(this.#next++);
  }

  /** An address or a storage key. */
  key(): Felt {
    const key = this.felt();
    check(key <= MAX_KEY, 'an address is not below 2^251');
    return key;
  }

  list(): Felt[] {
    const length = this.felt();
    return this.memory.felts(this.memory.pointer(this.#next++), length);
  }

  signature(): Value[] {
    const { signature } = this.host.transaction;
    this.#signature ??= this.readOnly([...signature]);
    return [BigInt(signature.length), this.#signature];
  }

  transactionInfo(): Pointer {
    if (this.#transactionInfo === undefined) {
      const { account, hash } = this.host.transaction;
      const { chainId } = this.host.block;
      // The version, the fee and the nonce are 0.
      this.#transactionInfo = this.readOnly([0n, account, 0n, ...this.signature(), hash, chainId, 0n]);
      if (chainId === undefined) this.memory.unknownChainId = this.#transactionInfo + 6;
    }
    return this.#transactionInfo;
  }

  #respond(values: readonly Value[]): void {
    this.memory.write(this.#next, values);
    this.#next += values.length;
  }
}
