import {
  closeSync,
  existsSync,
  fstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  rmSync,
  statfsSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import type { RootDatabase, Transaction } from 'lmdb';
import { isCoded, messageOf } from '../core/errors.js';
import { ITEMS_PER_STEP, mapInChunks } from '../core/pace.js';
import { type Database, damaged, type Snapshot, sameValue, storeFailed, type Write } from './database.js';
import { checkHeader, checkPages } from './lmdb-file.js';

const DATA_FILE = 'data.mdb';
const LOCK_FILE = 'lock.mdb';
const HARMLESS_FILES = new Set([LOCK_FILE, 'lost+found', '.DS_Store', '.gitkeep']);

const MAX_READERS = 1024;
/** A reader takes 64 bytes of the lock file, after a header. */
const LOCK_FILE_BYTES = 64 * MAX_READERS + 4096;
const LEAST_FREE_BYTES = 2 * LOCK_FILE_BYTES;

type Lmdb = RootDatabase<Buffer, Buffer>;

export async function openLmdbDatabase(directory: string): Promise<Database> {
  let fd: number | undefined;
  let db: Lmdb | undefined;
  try {
    fd = openDataFile(directory);
    const isNew = fstatSync(fd).size === 0;
    if (!isNew) checkHeader(fd);
    reserveSpace(directory, isNew);
    const { open } = await import('lmdb');
    db = open<Buffer, Buffer>({
      path: directory,
      noSubdir: false,
      encoding: 'binary',
      keyEncoding: 'binary',
      pageSize: 4096,
      maxReaders: MAX_READERS,
      // A commit is on disk before anyone reads it.
      overlappingSync: false,
      // This batching makes a promise of its own, whose rejection on a full disk nobody could handle.
      eventTurnBatching: false,
    });
    const transaction = db.useReadTransaction();
    await checkPages(fd).finally(() => transaction.done());
    return new LmdbDatabase(db, fd);
  } catch (error) {
    await db?.close();
    if (fd !== undefined) closeSync(fd);
    throw failure('cannot be opened', error);
  }
}

function openDataFile(directory: string): number {
  mkdirSync(directory, { recursive: true });
  const file = join(directory, DATA_FILE);
  if (!existsSync(file) && readdirSync(directory).some((name) => !HARMLESS_FILES.has(name))) {
    throw storeFailed('needs a directory of its own, and this one holds other files. Give --store an empty one');
  }
  return openSync(file, 'a+');
}

/** LMDB makes its lock file sparse and maps it. On a full disk, the first write to that map would be a fatal signal. */
function reserveSpace(directory: string, isNew: boolean): void {
  const file = join(directory, LOCK_FILE);
  const found = statSync(file, { throwIfNoEntry: false });
  const { bavail, bsize } = statfsSync(directory);
  if ((isNew || !found?.blocks) && bavail * bsize < LEAST_FREE_BYTES)
    throw storeFailed('cannot be opened: the disk is full');
  if (found) return;
  try {
    // Appending cannot overwrite the locks of a process that has opened the file meanwhile.
    writeFileSync(file, Buffer.alloc(LOCK_FILE_BYTES), { flag: 'ax' });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EEXIST') return;
    rmSync(file, { force: true });
    throw error;
  }
}

class LmdbDatabase implements Database {
  readonly #db: Lmdb;
  readonly #fd: number;
  readonly #running = new Set<Promise<unknown>>();
  #fileSize: number;
  #closing: Promise<void> | undefined;

  constructor(db: Lmdb, fd: number) {
    this.#db = db;
    this.#fd = fd;
    this.#fileSize = fstatSync(fd).size;
  }

  read<T>(use: (snapshot: Snapshot) => Promise<T>): Promise<T> {
    return this.#run(async () => {
      const transaction = this.#access(() => {
        // Otherwise the commit of another process stays unseen until the next timer.
        this.#db.resetReadTxn();
        return this.#db.useReadTransaction();
      });
      try {
        return await use(this.#snapshot(transaction));
      } finally {
        transaction.done();
      }
    });
  }

  /** Processes on one directory all follow, and `expected` picks the one whose work counts. */
  async lead(): Promise<boolean> {
    return true;
  }

  async resign(): Promise<void> {}

  write(writes: readonly Write[], expected: Write): Promise<boolean> {
    const db = this.#db;
    return this.#run(async () => {
      try {
        this.#checkSize();
        // A process that was killed while it read would keep every page freed since then from being used again.
        db.readerCheck();
        return await db.childTransaction(() => {
          if (!sameValue(db.get(expected.key), expected.value)) return false;
          for (const { key, value } of writes) {
            if (value) db.putSync(key, value);
            else db.removeSync(key);
          }
          return true;
        });
      } catch (error) {
        const { commitError } = error as { commitError?: Promise<never> };
        throw failure(
          'cannot be written, so check for a full disk',
          (await commitError?.catch((cause) => cause)) ?? error,
        );
      }
    });
  }

  close(): Promise<void> {
    // Closing unmaps the file, which must not happen under a reader.
    this.#closing ??= Promise.allSettled(this.#running).then(async () => {
      await this.#db.close();
      closeSync(this.#fd);
    });
    return this.#closing;
  }

  #snapshot(transaction: Transaction): Snapshot {
    const db = this.#db;
    const each = <T, R>(items: readonly T[], find: (item: T) => R) =>
      mapInChunks(items, ITEMS_PER_STEP, (chunk) => this.#access(() => chunk.map(find)));
    const entries = (start: Buffer, end: Buffer, limit: number, reverse: boolean) =>
      Array.from(db.getRange({ start, end, limit, reverse, inclusiveEnd: true, transaction }), ({ key, value }) => ({
        key: Buffer.from(key),
        value,
      }));
    return {
      get: (keys) => each(keys, (key) => db.get(key, { transaction })),
      last: (ranges) => each(ranges, ({ from, to }) => entries(to, from, 1, true)[0]),
      scan: async ({ from, to }, limit) => this.#access(() => entries(from, to, limit, false)),
    };
  }

  async #run<T>(operation: () => Promise<T>): Promise<T> {
    if (this.#closing) throw storeFailed('is closed');
    const running = operation();
    this.#running.add(running);
    return running.finally(() => this.#running.delete(running));
  }

  #access<T>(read: () => T): T {
    try {
      this.#checkSize();
      return read();
    } catch (error) {
      throw failure('cannot be read', error);
    }
  }

  /** LMDB never shrinks its file, and touching a mapped page past the end is a fatal signal. */
  #checkSize(): void {
    const { size } = fstatSync(this.#fd);
    if (size < this.#fileSize) throw damaged('its data file is cut short');
    this.#fileSize = size;
  }
}

function failure(what: string, error: unknown): Error {
  if (isCoded(error)) return error;
  // Node's own message holds the path, which may be a mistyped database URL.
  const { errno } = error as NodeJS.ErrnoException;
  const cause = errno === undefined ? messageOf(error) : (getSystemErrorMap().get(errno)?.[1] ?? `error ${errno}`);
  return storeFailed(`${what} (${cause})`);
}
