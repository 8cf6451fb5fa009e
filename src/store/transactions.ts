import type { Hasher } from '../hash/hasher.js';
import { type Database, damaged, type Snapshot, storeFailed } from './database.js';
import { ALL_KEYS, FORMAT_VERSION, HEADER_KEY, type Header, unseal } from './format.js';
import { NodeTable } from './node-table.js';
import { Batch, View } from './records.js';

export interface Transaction {
  readonly view: View;
  readonly batch: Batch;
  readonly nodes: NodeTable;
  readonly hasher: Hasher;
}

/** Another process committed first. Nothing is wrong: read again and go on from there. */
export class Overtaken extends Error {}

/** A store that is known to be ours, in our format and, once `admit` has passed, of our chain. */
export class Transactions {
  #chainId: string | undefined;

  constructor(
    readonly database: Database,
    readonly hasher: Hasher,
  ) {}

  /** Until then, nothing may be served or written. */
  get admitted(): boolean {
    return this.#chainId !== undefined;
  }

  async checkFormat(): Promise<void> {
    await this.database.read((snapshot) => readHeader(snapshot, undefined));
  }

  async admit(chainId: string): Promise<void> {
    await this.database.read((snapshot) => readHeader(snapshot, chainId));
    this.#chainId = chainId;
  }

  read<T>(use: (view: View) => Promise<T>): Promise<T> {
    return this.database.read((snapshot) => use(new View(snapshot)));
  }

  /** Computes writes from a snapshot, and commits them only if that snapshot is still the latest. */
  async transact<T>(change: (transaction: Transaction) => Promise<T>): Promise<T> {
    const batch = new Batch();
    const { header, stored, result } = await this.database.read(async (snapshot) => {
      const found = await readHeader(snapshot, this.#chainId);
      const view = new View(snapshot);
      const nodes = new NodeTable(view);
      const result = await change({ view, batch, nodes, hasher: this.hasher });
      await nodes.flush(batch);
      return { ...found, result };
    });
    if (batch.writes.length === 0) return result;

    const next = { format: FORMAT_VERSION, chainId: this.#chainId, revision: (header?.revision ?? 0) + 1 };
    batch.set(HEADER_KEY, Buffer.from(JSON.stringify(next)));
    if (!(await this.database.write(batch.writes, { key: HEADER_KEY, value: stored }))) throw new Overtaken();
    return result;
  }
}

/** A store has no header until its first commit. */
async function readHeader(
  snapshot: Snapshot,
  chainId: string | undefined,
): Promise<{ header?: Header; stored?: Buffer }> {
  const [stored] = await snapshot.get([HEADER_KEY]);
  if (!stored) {
    if ((await snapshot.scan(ALL_KEYS, 1)).length === 0) return {};
    throw storeFailed("has no proofgate header: it holds another program's data, or is damaged");
  }
  const header = parseHeader(unseal(HEADER_KEY, stored));
  if (header.format !== FORMAT_VERSION) {
    throw storeFailed(`has format ${header.format}, and this proofgate reads format ${FORMAT_VERSION}. Upgrade it`);
  }
  if (chainId !== undefined && header.chainId !== chainId) {
    throw storeFailed(`belongs to chain ${header.chainId}, but the node is on ${chainId}. Give --store another place`);
  }
  return { header, stored };
}

function parseHeader(body: Buffer): Header {
  try {
    return { ...JSON.parse(body.toString()) };
  } catch {
    throw damaged('its header is not JSON');
  }
}
