import type { Duplex } from 'node:stream';

/** When room is short, a connection that has been stuck for this long gives up its share. */
const STALLED_MS = 1000;

interface Share {
  bytes: number;
  movedAt: number;
  readonly deadline: NodeJS.Timeout;
  readonly end: () => void;
}

/** Bounds the bytes that clients keep in our memory: requests that are half sent, and answers that are not yet read. */
export class Backlog {
  /** The connection that has been stuck for longest comes first. */
  readonly #shares = new Map<Duplex, Share>();
  #bytes = 0;

  constructor(
    private readonly maxBytes: number,
    private readonly deadlineMs: number,
  ) {}

  get bytes(): number {
    return this.#bytes;
  }

  /** Closes stalled connections until `bytes` more fit. False if they still do not. */
  makeRoom(bytes: number): boolean {
    for (const [socket, { movedAt, end }] of this.#shares) {
      if (this.#bytes + bytes <= this.maxBytes || performance.now() - movedAt < STALLED_MS) break;
      end();
      socket.destroy();
    }
    return this.#bytes + bytes <= this.maxBytes;
  }

  /** Counts `bytes` until the result is called. A connection that releases nothing by the deadline is closed. */
  hold(socket: Duplex, bytes: number): () => void {
    if (socket.destroyed) return () => {};
    const share = this.#shares.get(socket) ?? this.#open(socket);
    share.bytes += bytes;
    this.#bytes += bytes;
    return () => {
      if (this.#shares.get(socket) !== share) return;
      share.bytes -= bytes;
      this.#bytes -= bytes;
      if (share.bytes === 0) return share.end();
      share.movedAt = performance.now();
      share.deadline.refresh();
      this.#shares.delete(socket);
      this.#shares.set(socket, share);
    };
  }

  #open(socket: Duplex): Share {
    const deadline = setTimeout(() => socket.destroy(), this.deadlineMs).unref();
    const end = (): void => {
      clearTimeout(deadline);
      socket.off('close', end);
      this.#bytes -= share.bytes;
      this.#shares.delete(socket);
    };
    const share = { bytes: 0, movedAt: performance.now(), deadline, end };
    this.#shares.set(socket.on('close', end), share);
    return share;
  }
}
