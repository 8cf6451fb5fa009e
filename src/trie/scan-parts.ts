import { pause } from '../core/pace.js';
import { joined } from '../core/work.js';
import type { PackedNodes } from './packed.js';
import { PADDING_BYTES, Scanner } from './scan.js';

/** More than the text of a trie node, with what may lie between two lists of them. */
const MAX_REST_BYTES = 512;
const OBJECTS_PER_STEP = 512;
const ascii = new TextEncoder();
const [COMMA, OPEN_LIST, OPEN] = ascii.encode(',[{');

/** Takes the trie nodes out of a JSON text that arrives in parts, and leaves each run's index in its place. */
export class PartScanner {
  readonly runs: PackedNodes[] = [];
  /** A part may end inside a node, so a short end waits here for the next part. After the last, it ends the text. */
  rest = new Uint8Array(0);
  /** One for all parts, as V8 starts a full collection after every few megabytes of buffers. */
  #buffer = new Uint8Array(0);

  /** Gives the text that is left of `part`. */
  async scan(part: Uint8Array, signal?: AbortSignal): Promise<Uint8Array> {
    const length = this.rest.length + part.length;
    const bytes = this.#padded(part, length);
    const scanner = new Scanner(bytes);
    const pieces: Uint8Array[] = [];
    let [taken, objects] = [0, 0];
    const nextObject = (after: number): number => bytes.indexOf(OPEN as number, after + 1);
    for (let at = nextObject(0); at > 0; at = nextObject(at)) {
      const run = bytes[at - 1] === OPEN_LIST || bytes[at - 1] === COMMA ? scanner.runAt(at) : undefined;
      if (run) {
        // The space keeps what follows from joining the number.
        pieces.push(bytes.subarray(taken, at), ascii.encode(`${this.runs.push(run) - 1} `));
        at = taken = scanner.end;
      }
      const turn = run || ++objects % OBJECTS_PER_STEP === 0 ? pause() : undefined;
      if (turn) await turn.then(() => signal?.throwIfAborted());
    }
    const end = length - taken > MAX_REST_BYTES ? length : taken;
    this.rest = bytes.slice(end, length);
    return joined([...pieces, bytes.slice(taken, end)]);
  }

  #padded(part: Uint8Array, length: number): Uint8Array {
    const needed = length + PADDING_BYTES;
    if (this.#buffer.length < needed) this.#buffer = new Uint8Array(needed + MAX_REST_BYTES);
    this.#buffer.set(this.rest);
    this.#buffer.set(part, this.rest.length);
    return this.#buffer.subarray(0, needed).fill(0, length);
  }
}
