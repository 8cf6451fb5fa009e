// A second thread for Pedersen. It holds a copy of the kernel, and takes batches from a ring of slots in shared memory.
// The main thread never depends on it: whatever it has not hashed in time, the main thread hashes itself.
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import type { Felt } from '../core/felt.js';
import { chunks } from '../core/work.js';
import { PAIR_BYTES, readIntegers, viewOf, writePairs } from '../hash/bytes.js';
import type { Hasher, Pair, StartHashing } from '../hash/hasher.js';
import type { Kernel } from '../hash/instance.js';
import { ADDRESS, INTEGER_BYTES } from '../hash/layout.js';
import { loadHasher, loadKernel } from '../hash/load.js';

const SLOTS = 96;
/** Few enough to share out, and enough to hide their inversions. */
export const PAIRS_PER_SLOT = 96;
const SLOT_BYTES = PAIRS_PER_SLOT * PAIR_BYTES;
/** Fewer pairs are hashed sooner than the thread wakes. */
const MIN_PAIRS = 16;
/** The thread costs memory and start-up time, which a process that hashes little should not pay. */
const PAIRS_BEFORE_THREAD = 2048;
/** A few batches' time. A thread that takes longer has lost its core. */
const PATIENCE_MS = 1;

// A slot's state is one of these, or else the number of pairs that wait in it.
const [FREE, TAKEN, DONE] = [0, -1, -2];
/** After the slots' states comes a count of the batches so far, on which the thread sleeps. */
const POSTED = SLOTS;

// Text and not a file, so that it runs alike from source, from the package and from a bundle.
const THREAD = `
  const { parentPort, workerData: { module, snapshot, states, slots } } = require('node:worker_threads');
  const { memory, hashPairs } = new WebAssembly.Instance(module).exports;
  const bytes = new Uint8Array(memory.buffer);
  bytes.set(snapshot);
  // This thread makes too little garbage ever to collect it.
  parentPort.postMessage(snapshot, [snapshot.buffer]);
  for (let slot = 0; ; ) {
    const posted = Atomics.load(states, ${POSTED});
    for (let empty = 0; empty < ${SLOTS}; slot = (slot + 1) % ${SLOTS}) {
      const count = Atomics.load(states, slot);
      if (count <= 0 || Atomics.compareExchange(states, slot, count, ${TAKEN}) !== count) {
        empty += 1;
        continue;
      }
      empty = 0;
      const start = slot * ${SLOT_BYTES};
      bytes.set(slots.subarray(start, start + count * ${PAIR_BYTES}), ${ADDRESS.pairs});
      const hashed = hashPairs(count);
      slots.set(bytes.subarray(${ADDRESS.pairs}, ${ADDRESS.pairs} + count * ${INTEGER_BYTES}), start);
      Atomics.store(states, slot, hashed ? ${DONE} : ${FREE});
      Atomics.notify(states, slot);
    }
    Atomics.wait(states, ${POSTED}, posted);
  }`;

interface Batch {
  readonly pairs: Uint8Array;
  readonly slot: number;
  hashes?: Uint8Array;
}

export class HashThread {
  readonly #states = new Int32Array(new SharedArrayBuffer((SLOTS + 1) * Int32Array.BYTES_PER_ELEMENT));
  readonly #slots = new Uint8Array(new SharedArrayBuffer(SLOTS * SLOT_BYTES));
  /** A batch that is not collected before the ring comes round loses its slot. */
  readonly #owners: (Batch | undefined)[] = [];
  #posted = 0;

  constructor(private readonly hashHere: (pairs: Uint8Array) => Uint8Array) {}

  /** Until the thread runs, and if it ends, every batch is hashed by its caller. It does not keep the process alive. */
  spawn({ module, memory }: Kernel): Worker {
    const snapshot = new Uint8Array(memory.buffer).slice();
    const workerData = { module, snapshot, states: this.#states, slots: this.#slots };
    const worker = new Worker(THREAD, {
      eval: true,
      workerData,
      transferList: [snapshot.buffer],
      execArgv: [],
      env: {},
    });
    worker.on('error', () => {}).once('message', () => {});
    worker.unref();
    return worker;
  }

  /** A `StartHashing`. */
  start(pairs: Uint8Array): () => Uint8Array {
    const count = pairs.length / PAIR_BYTES;
    // In even parts, as a small one costs more for each hash.
    const size = Math.ceil(count / Math.ceil(count / PAIRS_PER_SLOT)) * PAIR_BYTES;
    const parts: (() => Uint8Array)[] = [];
    for (let at = 0; at < pairs.length; at += size) parts.push(this.#post(pairs.subarray(at, at + size)));
    return () => {
      const hashes = new Uint8Array(pairs.length / 2);
      for (const [index, collect] of parts.entries()) hashes.set(collect(), (index * size) / 2);
      return hashes;
    };
  }

  #post(pairs: Uint8Array): () => Uint8Array {
    const slot = this.#posted % SLOTS;
    if (pairs.length < MIN_PAIRS * PAIR_BYTES || !this.#clear(slot)) return () => this.hashHere(pairs);
    this.#slots.set(pairs, slot * SLOT_BYTES);
    const batch = { pairs, slot };
    this.#owners[slot] = batch;
    Atomics.store(this.#states, slot, pairs.length / PAIR_BYTES);
    this.#posted += 1;
    Atomics.add(this.#states, POSTED, 1);
    Atomics.notify(this.#states, POSTED);
    return () => this.#collect(batch);
  }

  /** Takes a slot back, unless the thread is working in it. */
  #clear(slot: number): boolean {
    const batch = this.#owners[slot];
    if (batch) this.#withdraw(batch);
    this.#owners[slot] = undefined;
    return Atomics.load(this.#states, slot) !== TAKEN;
  }

  /** Whether the batch was still waiting, and is now the main thread's to hash. */
  #withdraw({ slot, pairs }: Batch): boolean {
    const count = pairs.length / PAIR_BYTES;
    return Atomics.compareExchange(this.#states, slot, count, FREE) === count;
  }

  #collect(batch: Batch): Uint8Array {
    const { slot, pairs } = batch;
    if (batch.hashes) return batch.hashes;
    if (this.#owners[slot] !== batch || this.#withdraw(batch)) return this.hashHere(pairs);
    // The thread goes from the oldest batch on, so the main thread helps from the newest back.
    for (let age = 1; age <= SLOTS && Atomics.load(this.#states, slot) === TAKEN; age++) {
      const other = this.#owners[(this.#posted - age) % SLOTS];
      if (other && this.#withdraw(other)) other.hashes = this.hashHere(other.pairs);
    }
    Atomics.wait(this.#states, slot, TAKEN, PATIENCE_MS);
    if (Atomics.load(this.#states, slot) !== DONE) return this.hashHere(pairs);
    return this.#slots.subarray(slot * SLOT_BYTES, slot * SLOT_BYTES + pairs.length / 2);
  }
}

let loading: Promise<Hasher> | undefined;

/** `loadHasher`'s hasher, with one more thread for the process where there is a second core. */
export function loadThreadedHasher(): Promise<Hasher> {
  loading ??= Promise.all([loadHasher(), loadKernel()]).then(([hasher, kernel]) =>
    kernel && availableParallelism() > 1 ? withThread(hasher, kernel) : hasher,
  );
  return loading;
}

function withThread(hasher: Hasher, kernel: Kernel): Hasher {
  const startHere = hasher.pedersenBatch.onBytes as StartHashing;
  const thread = new HashThread((pairs) => startHere(pairs)());
  let pairsUntilThread = PAIRS_BEFORE_THREAD;

  function onBytes(pairs: Uint8Array): () => Uint8Array {
    if (pairsUntilThread <= 0) return thread.start(pairs);
    if (pairs.length >= MIN_PAIRS * PAIR_BYTES) pairsUntilThread -= pairs.length / PAIR_BYTES;
    try {
      if (pairsUntilThread <= 0) thread.spawn(kernel);
    } catch {
      // Node's permission model can forbid threads.
      pairsUntilThread = Infinity;
    }
    return startHere(pairs);
  }

  function start(pairs: readonly Pair[]): () => Felt[] {
    const bytes = new Uint8Array(pairs.length * PAIR_BYTES);
    writePairs(viewOf(bytes), 0, pairs);
    const collect = onBytes(bytes);
    return () => readIntegers(viewOf(collect()), 0, pairs.length);
  }

  function pedersenBatch(pairs: readonly Pair[]): Felt[] {
    if (pairs.length <= PAIRS_PER_SLOT) return hasher.pedersenBatch(pairs);
    const hashes: Felt[] = [];
    for (const ring of chunks(chunks(pairs, PAIRS_PER_SLOT), SLOTS)) {
      for (const collect of ring.map(start)) hashes.push(...collect());
    }
    return hashes;
  }

  return { ...hasher, pedersenBatch: Object.assign(pedersenBatch, { onBytes, threaded: true }) };
}
