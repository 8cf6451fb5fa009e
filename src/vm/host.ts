// The system calls that do not start another frame.
import { type Felt, toHex } from '../core/felt.js';
import { isOlder } from '../verify/version.js';
import type { Budget } from './budget.js';
import { fatal } from './failure.js';
import type { BlockContext, CallHasher, Host, Program, Transaction } from './machine.js';
import type { Overlay } from './overlay.js';

const BLOCK_HASH_CONTRACT = 1n;
const BLOCK_HASH_DELAY = 10;
const MAX_EVENTS = 1000;
const MAX_EVENT_KEYS = 50;
const MAX_EVENT_DATA = 300;
const STATE_STEPS = 40;

/** What the frames of one run share. */
export class World {
  readonly meter = { left: 0 };
  /** The steps that this slice began with. */
  slice = 0;
  events = 0;

  constructor(
    readonly hasher: CallHasher,
    readonly block: BlockContext,
    readonly overlay: Overlay,
    readonly budget: Budget,
  ) {}

  /** Whether the block follows the rules of `version`. */
  since(version: string): boolean {
    return !isOlder(this.block.starknetVersion, version);
  }

  spend(steps: number): void {
    this.meter.left -= steps;
    this.budget.require(this.slice - this.meter.left);
  }
}

/** Who a frame runs as. */
export interface Identity {
  readonly address: Felt;
  readonly caller: Felt;
  readonly selector: Felt;
  readonly transaction: Transaction;
}

export class FrameHost implements Host {
  readonly hasher: CallHasher;
  readonly block: BlockContext;
  readonly meter: { left: number };
  readonly address: Felt;
  readonly caller: Felt;
  readonly selector: Felt;
  readonly transaction: Transaction;
  readonly #world: World;

  constructor(
    world: World,
    identity: Identity,
    readonly kind: Program['kind'],
  ) {
    this.#world = world;
    this.hasher = world.hasher;
    this.block = world.block;
    this.meter = world.meter;
    this.address = identity.address;
    this.caller = identity.caller;
    this.selector = identity.selector;
    this.transaction = identity.transaction;
  }

  spend(steps: number): void {
    this.#world.spend(steps);
  }

  storageRead(key: Felt): Felt {
    return this.#state().storage(this.address, key);
  }

  storageWrite(key: Felt, value: Felt): void {
    this.#state().setStorage(this.address, key, value);
  }

  classHashAt(address: Felt): Felt {
    return this.#state().classHashAt(address);
  }

  blockHash(number: bigint): Felt | undefined {
    if (number > this.block.number - BLOCK_HASH_DELAY) return undefined;
    return this.#state().storage(BLOCK_HASH_CONTRACT, number);
  }

  replaceClass(classHash: Felt): void {
    const state = this.#state();
    if (state.declaredProgram(classHash).kind === 'CAIRO_0' && this.kind === 'SIERRA') {
      throw fatal(`a Sierra contract cannot take the Cairo 0 class ${toHex(classHash)}`);
    }
    state.setClassHash(this.address, classHash);
  }

  emitEvent(keyCount: number, dataCount: number): void {
    this.spend(STATE_STEPS);
    const isOver = ++this.#world.events > MAX_EVENTS || keyCount > MAX_EVENT_KEYS || dataCount > MAX_EVENT_DATA;
    if (isOver && this.#world.since('0.13.1')) {
      throw fatal(
        `it may emit ${MAX_EVENTS} events, each of ${MAX_EVENT_KEYS} keys and ${MAX_EVENT_DATA} felts of data`,
      );
    }
  }

  sendMessage(to: Felt): void {
    if (to >> 160n !== 0n) throw fatal(`${toHex(to)} is not an Ethereum address`);
  }

  #state(): Overlay {
    this.spend(STATE_STEPS);
    return this.#world.overlay;
  }
}
