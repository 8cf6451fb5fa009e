// The frames of one call, and the rules by which they call each other and fail.
import { baseAddress } from '../cairo/address.js';
import { GatewayError } from '../core/errors.js';
import { type Felt, shortString, toHex } from '../core/felt.js';
import { STEPS } from './costs.js';
import { CallReverted, type CallSite, fatal, unknownChainId } from './failure.js';
import { FrameHost, type Identity, type World } from './host.js';
import type { EntryPointKind, Frame, InnerCall, Outcome, Transaction } from './machine.js';
import { ENTRYPOINT_FAILED, ENTRYPOINT_NOT_FOUND, INVALID_ARGUMENT, panicText } from './panic.js';

const MAX_DEPTH = 50;
const EXECUTE = 0x15d40a3d6ca2ac30f4031e42be28da9b056fef9bb7357ac5e85627ee876e5adn;
const CONSTRUCTOR = 0x28ffe4ff0f226a9107253e17a904099aa4f63a02a5621de0576e5aa71bc5194n;
/** Nodes refuse this account class under transaction version 0, which every call has. */
const BARRED_CLASS = 0x1a7820094feaf82d53f53f214b81292d717e7bb9a92bb2488092cd306f3993fn;
const NO_TRANSACTION: Transaction = { account: 0n, hash: 0n, signature: [] };

export interface Call {
  readonly address: Felt;
  readonly selector: Felt;
  readonly calldata: readonly Felt[];
}

interface Level {
  readonly site: CallSite;
  readonly host: FrameHost;
  readonly kind: EntryPointKind;
  /** What a failure goes back to. */
  readonly mark: number;
  readonly events: number;
  frame?: Frame | undefined;
  /** How its latest inner call ended, and if that failed, through which calls. */
  inner?: Outcome;
  innerTrace?: readonly CallSite[];
  /** Whether the frame has yet to be told of `inner`. */
  isWaiting?: boolean;
}

export class CallStack {
  /** Set once the outermost frame has returned. */
  result: readonly Felt[] | undefined;
  /** The classes that were entered with the call's own selector: the contract's, and those that a proxy passed it to. */
  readonly receivers: Felt[] = [];
  readonly #levels: Level[] = [];
  readonly #world: World;
  readonly #call: Call;

  constructor(world: World, call: Call) {
    this.#world = world;
    this.#call = call;
  }

  /** The calls that are under way, outermost first. */
  get trace(): CallSite[] {
    return this.#levels.map(({ site }) => site);
  }

  measure(most: number): number {
    let bytes = this.#world.overlay.byteSize;
    for (const { frame, inner } of this.#levels) {
      bytes += (frame?.measure(most - bytes) ?? 0) + 56 * (inner?.data.length ?? 0);
    }
    return bytes;
  }

  clear(): void {
    this.#levels.length = 0;
  }

  /** Runs the innermost frame until it ends, calls or pauses. */
  step(): void {
    const level = this.#levels.at(-1);
    if (!level) {
      this.#begin();
      return;
    }
    const inner = level.isWaiting ? level.inner : undefined;
    level.isWaiting = false;
    const step = level.frame ? level.frame.resume(inner) : failure([ENTRYPOINT_NOT_FOUND]);
    if (step?.type === 'outcome') this.#leave(level, step);
    else if (step) this.#callFrom(level, step);
  }

  #begin(): void {
    const { address, selector, calldata } = this.#call;
    const classHash = this.#world.overlay.classHashAt(address);
    if (classHash === 0n) throw new GatewayError('CONTRACT_NOT_FOUND', `There is no contract at ${toHex(address)}.`);
    this.#enter({ address, caller: 0n, selector, transaction: NO_TRANSACTION }, classHash, 'EXTERNAL', calldata);
  }

  #callFrom(level: Level, call: InnerCall): void {
    const world = this.#world;
    const { address: self, caller, transaction } = level.host;
    if (call.type === 'deploy') {
      this.#deploy(level, call);
      return;
    }
    const { selector, calldata } = call;
    if (call.type === 'library' || call.type === 'delegate') {
      const classHash = call.type === 'library' ? call.classHash : this.#classHashAt(call.address);
      if (call.type === 'library') world.overlay.declaredProgram(classHash);
      this.#enter({ address: self, caller, selector, transaction }, classHash, call.kind, calldata);
    } else if (call.type === 'call' ? selector === EXECUTE && world.since('0.14.0') : selector !== EXECUTE) {
      this.#answer(level, failure([INVALID_ARGUMENT]), []);
    } else {
      const { address } = call;
      const identity =
        call.type === 'call'
          ? { address, caller: self, selector, transaction }
          : { address, caller: 0n, selector, transaction: this.#metaTransaction(call) };
      this.#enter(identity, this.#classHashAt(address), 'EXTERNAL', calldata);
    }
  }

  #metaTransaction({ address, selector, calldata, signature }: InnerCall & { type: 'metaTx' }): Transaction {
    const { chainId } = this.#world.block;
    if (chainId === undefined) throw unknownChainId();
    const hash = this.#hashList([shortString('invoke'), 0n, address, selector, this.#hashList(calldata), 0n, chainId]);
    return { account: address, hash, signature };
  }

  #deploy(level: Level, { classHash, salt, fromZero, calldata }: InnerCall & { type: 'deploy' }): void {
    const { overlay } = this.#world;
    const { address: caller, transaction } = level.host;
    const prefix = shortString('STARKNET_CONTRACT_ADDRESS');
    const deployer = fromZero ? 0n : caller;
    const address = baseAddress(this.#hashList([prefix, deployer, salt, classHash, this.#hashList(calldata)]));
    if (overlay.classHashAt(address) !== 0n) throw fatal(`it deploys at ${toHex(address)}, which is taken`);
    overlay.declaredProgram(classHash);
    overlay.setClassHash(address, classHash);
    this.#enter({ address, caller, selector: CONSTRUCTOR, transaction }, classHash, 'CONSTRUCTOR', calldata);
  }

  #enter(identity: Identity, classHash: Felt, kind: EntryPointKind, calldata: readonly Felt[]): void {
    const world = this.#world;
    const { address, selector } = identity;
    world.spend(STEPS.call + calldata.length);
    if (classHash === BARRED_CLASS) throw fatal(`nodes bar calls into the class ${toHex(classHash)}`);
    const program = world.overlay.program(classHash);
    if (selector === this.#call.selector && !this.receivers.includes(classHash)) this.receivers.push(classHash);
    const host = new FrameHost(world, identity, program.kind);
    const site = { address, classHash, selector };
    const level: Level = { site, host, kind, mark: world.overlay.mark(), events: world.events };
    this.#levels.push(level);
    level.frame = program.start(host, kind, selector, calldata);

    if (!level.frame && kind === 'CONSTRUCTOR') {
      if (calldata.length > 0) throw fatal(`the class ${toHex(classHash)} has no constructor to take calldata`);
      this.#leave(level, { type: 'outcome', failed: false, data: [] });
    } else if (this.#levels.length > MAX_DEPTH) throw fatal(`calls nest more than ${MAX_DEPTH} deep`);
  }

  #leave(level: Level, { failed, data }: Outcome): void {
    const world = this.#world;
    world.spend(data.length);
    this.#levels.pop();
    const parent = this.#levels.at(-1);
    if (!failed) {
      const result = level.kind === 'CONSTRUCTOR' ? [level.site.address, ...data] : data;
      if (parent) this.#answer(parent, { type: 'outcome', failed, data: result }, []);
      else this.result = data;
      return;
    }

    const passedOn = level.inner?.failed && isSame(level.inner.data, data) ? level.innerTrace : undefined;
    const trace = [level.site, ...(passedOn ?? [])];
    const canRevert = (): boolean => world.since('0.13.4');
    // Once failures can be caught, a node cannot tell a missing entry point from a panic that says so.
    if (!parent && isSame(data, [ENTRYPOINT_NOT_FOUND]) && (!level.frame || canRevert())) throw notFound(level.site);
    // The version needs a verified header, so it is not asked for where it cannot matter.
    if (!parent || level.kind === 'CONSTRUCTOR' || parent.host.kind === 'CAIRO_0' || !canRevert())
      throw this.#reverted(data, trace);
    world.overlay.rollBack(level.mark);
    world.events = level.events;
    this.#answer(parent, failure([...data, ENTRYPOINT_FAILED]), trace);
  }

  #answer(level: Level, inner: Outcome, trace: readonly CallSite[]): void {
    if (inner.failed && level.host.kind === 'CAIRO_0') throw this.#reverted(inner.data, trace);
    level.inner = inner;
    level.innerTrace = trace;
    level.isWaiting = true;
  }

  /** A panic that ends the whole call. `trace` goes on from the calls that are still under way. */
  #reverted(data: readonly Felt[], trace: readonly CallSite[]): CallReverted {
    const error = new CallReverted(`The call reverted: ${panicText(data)}.`, data);
    error.trace = [...this.trace, ...trace];
    return error;
  }

  #classHashAt(address: Felt): Felt {
    const classHash = this.#world.overlay.classHashAt(address);
    if (classHash === 0n) throw fatal(`it calls ${toHex(address)}, where there is no contract`);
    return classHash;
  }

  #hashList(felts: readonly Felt[]): Felt {
    const world = this.#world;
    world.spend(STEPS.pedersen * (felts.length + 1));
    return [...felts, BigInt(felts.length)].reduce((hash, felt) => world.hasher.pedersen(hash, felt), 0n);
  }
}

function notFound(site: CallSite): CallReverted {
  const message = `The contract at ${toHex(site.address)} has no entry point with the selector ${toHex(site.selector)}.`;
  const error = new CallReverted(message, [ENTRYPOINT_NOT_FOUND], 'ENTRY_POINT_NOT_FOUND');
  error.trace = [site];
  return error;
}

function failure(data: readonly Felt[]): Outcome {
  return { type: 'outcome', failed: true, data };
}

function isSame(left: readonly Felt[], right: readonly Felt[]): boolean {
  return left.length === right.length && left.every((felt, index) => felt === right[index]);
}
