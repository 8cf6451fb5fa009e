// What a contract's code is written with. Every value is a felt, unless it is said to be an array or a span.
import { type Felt, shortString } from '../../core/felt.js';
import { snKeccak } from '../storage.js';
import type { Generic, Type } from './assembler.js';
import { type Variable, Writer } from './writer.js';

export type Operand = Variable | Felt;
type Pair = [Variable, Variable];

export class Code extends Writer {
  give(...felts: Operand[]): void {
    this.returnSpan(this.span(this.array(felts)));
  }

  add = (a: Operand, b: Operand) => this.#arithmetic('felt252_add', a, b);
  subtract = (a: Operand, b: Operand) => this.#arithmetic('felt252_sub', a, b);
  multiply = (a: Operand, b: Operand) => this.#arithmetic('felt252_mul', a, b);

  /** The quotient and the remainder, for numbers below 2^128. */
  divide(a: Operand, b: bigint): Pair {
    const u128 = this.#type('u128');
    const divisor = this.#type('NonZero', u128);
    const dividend = this.u128(a, 'u128 overflow');
    const constant = this.one(
      ['const_as_immediate', this.#type('Const', divisor, this.#type('Const', u128, b))],
      [],
      divisor,
    );
    const results = this.run(['u128_safe_divmod'], ['RangeCheck', dividend, constant], [u128, u128]);
    return results.map((result) => this.one(['u128_to_felt252'], [result], this.types.felt)) as Pair;
  }

  /** Panics with `reason` unless the felt is below 2^128, as a difference that went below 0 is not. */
  u128(value: Operand, reason: string): Variable {
    const u128 = this.#type('u128');
    return this.one(['u128s_from_felt252'], ['RangeCheck', this.felt(value)], u128, this.orPanic(reason, [u128, u128]));
  }

  address(value: Operand, reason = 'Not an address'): Variable {
    const args = ['RangeCheck', this.felt(value)] as const;
    return this.one(['contract_address_try_from_felt252'], args, this.#type('ContractAddress'), this.orPanic(reason));
  }

  /** Both branches must end the function. */
  ifZero(value: Operand, then: () => void, otherwise: () => void): void {
    this.run(['felt252_is_zero'], [this.felt(value)], [], [[this.#type('NonZero', this.types.felt)], otherwise]);
    then();
  }

  /** The first felt of a span, and the rest. */
  next(span: Variable, ifEmpty = () => this.panic('Too few felts')): Pair {
    const { felt, snapshot } = this.types;
    const items = this.one(['struct_deconstruct', span.type], [span], snapshot);
    const pop: Generic = ['array_snapshot_pop_front', felt];
    const [rest, box] = this.run(pop, [items], [snapshot, this.#type('Box', felt)], [[snapshot], ifEmpty]) as Pair;
    return [this.one(['unbox', felt], [box], felt), this.one(['struct_construct', span.type], [rest], span.type)];
  }

  /** Where a variable is, or an entry of a map. */
  slot(variable: string, ...keys: Operand[]): Variable {
    const hash = (state: Variable, key: Operand) =>
      this.one(['pedersen'], ['Pedersen', state, this.felt(key)], this.types.felt);
    return keys.reduce(hash, this.felt(snKeccak(variable)));
  }

  /** Where a ByteArray keeps its words from 256 × `index` on. */
  chunk(slot: Variable, index: Operand): Variable {
    const { felt } = this.types;
    const args = ['Poseidon', slot, this.felt(index), this.felt(shortString('ByteArray'))] as const;
    return this.run(['hades_permutation'], args, [felt, felt, felt])[0] as Variable;
  }

  read(slot: Operand, offset: Operand = 0n): Variable {
    return this.syscall('storage_read', this.#place(slot, offset), [this.types.felt])[0] as Variable;
  }

  readU256(slot: Operand): Pair {
    return [this.read(slot), this.read(slot, 1n)];
  }

  write(slot: Operand, value: Operand, offset: Operand = 0n): void {
    this.syscall('storage_write', [...this.#place(slot, offset), this.felt(value)], []);
  }

  emit(name: string, keys: Operand[], data: Operand[]): void {
    this.syscall('emit_event', [this.span(this.array([snKeccak(name), ...keys])), this.span(this.array(data))], []);
  }

  /** Takes a span and gives one. A failure is passed on, unless `ifFailed` takes its array and ends the function. */
  call(address: Operand, selector: Operand, calldata: Variable, ifFailed?: (data: Variable) => void): Variable {
    const args = [this.address(address), this.felt(selector), calldata];
    return this.syscall('call_contract', args, [this.types.span], ifFailed)[0] as Variable;
  }

  libraryCall(classHash: Operand, selector: Operand, calldata: Variable): Variable {
    const convert = ['RangeCheck', this.felt(classHash)] as const;
    const hash = this.one(
      ['class_hash_try_from_felt252'],
      convert,
      this.#type('ClassHash'),
      this.orPanic('Not a class'),
    );
    return this.syscall('library_call', [hash, this.felt(selector), calldata], [this.types.span])[0] as Variable;
  }

  info(): Record<'caller' | 'self' | 'chainId' | 'blockNumber' | 'timestamp' | 'sequencer', Variable> {
    const { felt, span } = this.types;
    const [u64, address] = [this.#type('u64'), this.#type('ContractAddress')];
    const struct = (name: string, members: Type[]) => {
      const type = this.assembler.type('Struct', `core::starknet::info::${name}`, ...members);
      const open = (box: Variable | undefined) =>
        this.run(['struct_deconstruct', type], [this.one(['unbox', type], [box as Variable], type)], members);
      return { box: this.#type('Box', type), open };
    };
    const block = struct('BlockInfo', [u64, u64, address]);
    const transaction = struct('TxInfo', [felt, address, this.#type('u128'), span, felt, felt, felt]);
    const execution = struct('ExecutionInfo', [block.box, transaction.box, address, address, felt]);
    const [blockBox, transactionBox, caller, self] = execution.open(
      this.syscall('get_execution_info', [], [execution.box])[0],
    );
    const [number, timestamp, sequencer] = block.open(blockBox);
    const toFelt = (from: string, value: Variable | undefined) =>
      this.one([`${from}_to_felt252`], [value as Variable], felt);
    return {
      caller: toFelt('contract_address', caller),
      self: toFelt('contract_address', self),
      chainId: transaction.open(transactionBox)[5] as Variable,
      blockNumber: toFelt('u64', number),
      timestamp: toFelt('u64', timestamp),
      sequencer: toFelt('contract_address', sequencer),
    };
  }

  syscall(
    name: string,
    args: Variable[],
    results: Type[],
    ifFailed = (data: Variable) => this.panic(data),
  ): Variable[] {
    return this.run([`${name}_syscall`], ['GasBuiltin', 'System', ...args], results, [[this.types.array], ifFailed]);
  }

  /** The domain, and the address. */
  #place(slot: Operand, offset: Operand): Pair {
    const baseType = this.#type('StorageBaseAddress');
    const base = this.one(['storage_base_address_from_felt252'], ['RangeCheck', this.felt(slot)], baseType);
    const u8 = this.#type('u8');
    const by =
      typeof offset === 'bigint'
        ? this.one(['u8_const', offset], [], u8)
        : this.one(['u8_try_from_felt252'], ['RangeCheck', offset], u8, this.orPanic('Offset too large'));
    const address = this.one(['storage_address_from_base_and_offset'], [base, by], this.#type('StorageAddress'));
    return [this.one(['u32_const', 0n], [], this.#type('u32')), address];
  }

  #arithmetic(name: string, a: Operand, b: Operand): Variable {
    return this.one([name], [this.felt(a), this.felt(b)], this.types.felt);
  }

  #type(...generic: Generic): Type {
    return this.assembler.type(...generic);
  }
}
