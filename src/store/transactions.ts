import type { Hasher } from '../hash/hasher.js';
import { type Database, damaged, type Snapshot, storeFailed, type Write } from './database.js';
import { ALL_KEYS, FORMAT_KEY, FORMAT_VERSION, type FormatRecord, unseal } from './format.js';
import { HeaderTable } from './header-table.js';
import { NodeTable } from './node-table.js';
import { Batch, View } from './records.js';

export interface Transaction {
  readonly view: View;
  readonly batch: Batch;
  readonly nodes: NodeTable;
  readonly headers: HeaderTable;
  readonly hasher: Hasher;
}

/** Another process committed first. Nothing is wrong: read again and go on from there. */
export class WriteConflict extends Error {}

/** Reads and writes a database, having checked that it holds a store of our format and of the node's chain. */
export class Transactions {
  #chainId: string | undefined;
  #lastWrite: Promise<unknown> = Promise.resolve();

  constructor(
    readonly database: Database,
    readonly hasher: Hasher,
  ) {}

  /** Until `checkChain` has passed, nothing may be served or written. */
  get chainChecked(): boolean {
    return this.#chainId !== undefined;
  }

  async checkFormat(): Promise<void> {
    await this.database.read((snapshot) => readFormat(snapshot, undefined));
  }

  async checkChain(chainId: string): Promise<void> {
    await this.database.read((snapshot) => readFormat(snapshot, chainId));
    this.#chainId = chainId;
  }

  read<T>(use: (view: View) => Promise<T>): Promise<T> {
    return this.database.read((snapshot) => use(new View(snapshot)));
  }

  /** Computes writes from a snapshot, and commits them only if that snapshot is still the latest. */
  async transact<T>(change: (transaction: Transaction) => Promise<T>): Promise<T> {
    const batch = new Batch();
    const { record, stored, result } = await this.database.read(async (snapshot) => {
      const found = await readFormat(snapshot, this.#chainId);
      const view = new View(snapshot);
      const nodes = new NodeTable(view);
      const headers = new HeaderTable(view);
      const result = await change({ view, batch, nodes, headers, hasher: this.hasher });
      await nodes.flush(batch);
      await headers.flush(batch);
      return { ...found, result };
    });
    if (batch.writes.length === 0) return result;

    const next = { format: FORMAT_VERSION, chainId: this.#chainId, revision: (record?.revision ?? 0) + 1 };
    batch.set(FORMAT_KEY, Buffer.from(JSON.stringify(next)));
    if (!(await this.#inTurn(() => this.database.write(batch.writes, { key: FORMAT_KEY, value: stored }))))
      throw new WriteConflict();
    return result;
  }

  /** Writes a record that no transaction reads, so it counts as no commit and turns none away. It may be left unwritten. */
  async writeAside(write: Write): Promise<void> {
    if (!this.chainChecked) return;
    await this.#inTurn(async () => {
      const { stored } = await this.database.read((snapshot) => readFormat(snapshot, this.#chainId));
      // Without its format record, a store that holds anything is taken for another program's.
      if (stored) await this.database.write([write], { key: FORMAT_KEY, value: stored });
    });
  }

  /** On PostgreSQL all writes share the session that holds the lead. */
  #inTurn<T>(write: () => Promise<T>): Promise<T> {
    const written = this.#lastWrite.then(write);
    this.#lastWrite = written.catch(() => {});
    return written;
  }
}

/** A store has no format record until its first commit. */
async function readFormat(
  snapshot: Snapshot,
  chainId: string | undefined,
): Promise<{ record?: FormatRecord; stored?: Buffer }> {
  const [stored] = await snapshot.get([FORMAT_KEY]);
  if (!stored) {
    if ((await snapshot.scan(ALL_KEYS, 1)).length === 0) return {};
    throw storeFailed("has no proofgate header: it holds another program's data, or is damaged");
  }
  const record = parseFormat(unseal(FORMAT_KEY, stored));
  // Every record of format 1 is valid in format 2, so the first commit only has to raise the number.
  if (record.format !== 1 && record.format !== FORMAT_VERSION) {
    throw storeFailed(`has format ${record.format}, and this proofgate reads up to ${FORMAT_VERSION}. Upgrade it`);
  }
  if (chainId !== undefined && record.chainId !== chainId) {
    throw storeFailed(`belongs to chain ${record.chainId}, but the node is on ${chainId}. Give --store another place`);
  }
  return { record, stored };
}

function parseFormat(body: Buffer): FormatRecord {
  try {
    return { ...JSON.parse(body.toString()) };
  } catch {
    throw damaged('its header is not JSON');
  }
}
