import type { Felt } from '../core/felt.js';

/** The keys of one or more `starknet_getStorageProof` calls, without repeats. */
export interface ProofRequest {
  readonly classes: readonly Felt[];
  /** A contract with no keys is asked for its leaf alone. */
  readonly contracts: readonly { readonly address: Felt; readonly keys: readonly Felt[] }[];
}

/** The most that one call may hold, as each kind of node counts it. */
export interface CallLimits {
  /** Classes, addresses and storage keys: Pathfinder and Madara. */
  readonly keys: number;
  /** The classes trie, the contracts trie and each storage trie: Madara. */
  readonly tries: number;
  /** Classes, addresses and storage entries, but not their keys: Katana. */
  readonly entries: number;
}

export const NO_LIMITS: CallLimits = { keys: Infinity, tries: Infinity, entries: Infinity };

export function measure({ classes, contracts }: ProofRequest): CallLimits {
  const withStorage = contracts.filter(({ keys }) => keys.length > 0).length;
  return {
    keys: contracts.reduce((sum, { keys }) => sum + 1 + keys.length, classes.length),
    tries: Math.min(classes.length, 1) + Math.min(contracts.length, 1) + withStorage,
    entries: classes.length + contracts.length + withStorage,
  };
}

class Call implements ProofRequest {
  readonly classes: Felt[] = [];
  readonly contracts: ProofRequest['contracts'][number][] = [];
  #room: CallLimits;

  constructor(limits: CallLimits) {
    this.#room = limits;
  }

  /** How many storage keys of one more contract would fit. */
  get roomForSlots(): number {
    const { keys, tries, entries } = this.#room;
    return entries >= 2 && tries >= (this.contracts.length > 0 ? 1 : 2) ? Math.max(keys - 1, 0) : 0;
  }

  hasRoomFor(list: 'classes' | 'contracts', count = 1): boolean {
    const { keys, tries, entries } = this.#room;
    return keys >= count && entries >= count && (this[list].length > 0 || tries >= 1);
  }

  addClass(hash: Felt): void {
    this.#take(1, this.classes.length > 0 ? 0 : 1, 1);
    this.classes.push(hash);
  }

  addContract(address: Felt, keys: readonly Felt[]): void {
    const storage = Math.min(keys.length, 1);
    this.#take(1 + keys.length, storage + (this.contracts.length > 0 ? 0 : 1), 1 + storage);
    this.contracts.push({ address, keys });
  }

  #take(keys: number, tries: number, entries: number): void {
    this.#room = {
      keys: this.#room.keys - keys,
      tries: this.#room.tries - tries,
      entries: this.#room.entries - entries,
    };
  }
}

/** Splits a request into as few calls as `limits` allow. Each limit must be at least 2, the size of one slot's proof. */
export function plan(request: ProofRequest, limits: CallLimits): ProofRequest[] {
  // Even with no keys there is a call, whose answer has the roots.
  const calls = [new Call(limits)];
  // A call with no room for one item has none for the next of its kind, so each kind sweeps the calls once.
  const sweep = (hasRoom: (call: Call) => boolean): (() => Call) => {
    let index = 0;
    return () => {
      while (calls[index] && !hasRoom(calls[index] as Call)) index += 1;
      calls[index] ??= new Call(limits);
      return calls[index] as Call;
    };
  };

  const forSlots = sweep((call) => call.roomForSlots > 0);
  for (const { address, keys } of request.contracts) {
    for (let start = 0; start < keys.length; ) {
      const call = forSlots();
      const end = start + call.roomForSlots;
      call.addContract(address, keys.slice(start, end));
      start = end;
    }
  }
  const forLeaf = sweep((call) => call.hasRoomFor('contracts'));
  for (const { address, keys } of request.contracts) if (keys.length === 0) forLeaf().addContract(address, []);
  const forClass = sweep((call) => call.hasRoomFor('classes'));
  for (const hash of request.classes) forClass().addClass(hash);

  if (calls.length > 1) gatherAddresses(request, calls.at(-1) as Call);
  return calls;
}

/**
 * The head may move between calls. If one of them holds every contract's leaf, the others still serve wherever a
 * contract's storage did not change.
 */
function gatherAddresses(request: ProofRequest, call: Call): void {
  const present = new Set(call.contracts.map(({ address }) => address));
  const absent = request.contracts.filter(({ address }) => !present.has(address));
  if (call.hasRoomFor('contracts', absent.length)) for (const { address } of absent) call.addContract(address, []);
}
