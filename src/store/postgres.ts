import { Socket } from 'node:net';
import type { Client, ClientBase, ClientConfig, Pool, QueryResultRow } from 'pg';
import { quietController } from '../core/async.js';
import { chunks } from '../core/work.js';
import { type Database, type Entry, type Snapshot, sameValue, storeFailed, type Write } from './database.js';

const TABLE = 'proofgate_records';
// Advisory locks are named by two integers: this one, 'prfg' in ASCII, and then the table's id or 0.
const LOCK_SPACE = 0x70726667;
/** A replica that wants the lead holds this lock until it has it. */
const CLAIM_SPACE = LOCK_SPACE + 1;
const TABLE_ID = `'${TABLE}'::regclass::oid::int`;
const POOL_SIZE = 10;
const CONNECT_TIMEOUT_MS = 5000;
const QUERY_TIMEOUT_MS = 30_000;
const CLOSE_TIMEOUT_MS = 1000;
// The server ends the session of a leader that hangs or is cut off, which frees its lock.
const LEADER_SILENCE = '20s';
const ROWS_PER_QUERY = 2048;

const UNKNOWN_AUTHORITY =
  "the database's certificate is not trusted, so name its authority with sslrootcert in the URL";
const CAUSES: Readonly<Record<string, string>> = {
  '25006': 'the database is read-only',
  '28000': 'the database refused the user',
  '28P01': 'the database refused the password',
  '3D000': 'the database does not exist',
  '42501': 'the user lacks a privilege',
  '42703': `${TABLE} is not a proofgate table`,
  '42P01': `the table ${TABLE} is gone`,
  '53100': "the database's disk is full",
  '53300': 'the database has too many connections',
  XX001: 'the database is damaged',
  XX002: 'the database is damaged',
  ERR_INVALID_URL: 'the database URL is malformed',
  ENOENT: 'a certificate, key or socket that the database URL names does not exist',
  CERT_HAS_EXPIRED: "the database's certificate has expired",
  ERR_TLS_CERT_ALTNAME_INVALID: "the database's certificate is for another host",
  DEPTH_ZERO_SELF_SIGNED_CERT: UNKNOWN_AUTHORITY,
  SELF_SIGNED_CERT_IN_CHAIN: UNKNOWN_AUTHORITY,
  UNABLE_TO_VERIFY_LEAF_SIGNATURE: UNKNOWN_AUTHORITY,
};

export async function openPostgresDatabase(url: string): Promise<Database> {
  const { default: pg } = await import('pg');
  const sockets = quietController();
  const config: ClientConfig = {
    connectionString: url,
    fallback_application_name: 'proofgate',
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    query_timeout: QUERY_TIMEOUT_MS,
    keepAlive: true,
    stream: () => new Socket({ signal: sockets.signal }),
  };
  const pool = new pg.Pool({ ...config, max: POOL_SIZE });
  // A broken connection also fails its next query, which reports it. Unheard, the event would end the process.
  pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}));
  const database = new PostgresDatabase(pool, () => new pg.Client(config), sockets);
  try {
    await database.createTable();
  } catch (error) {
    await database.close();
    throw error;
  }
  return database;
}

class PostgresDatabase implements Database {
  /** Holds the lock and makes every write, so a leader that has lost the one cannot do the other. */
  #session: Client | undefined;
  #leading = false;
  #claiming = false;
  #closing: Promise<void> | undefined;

  constructor(
    private readonly pool: Pool,
    private readonly newClient: () => Client,
    /** Aborting it cuts every connection. */
    private readonly sockets: AbortController,
  ) {}

  createTable(): Promise<void> {
    return this.#pooled('BEGIN', async (client) => {
      // Replicas that start together would race to create it.
      await query(client, `SELECT pg_advisory_xact_lock(${LOCK_SPACE}, 0)`);
      if ((await query(client, `SELECT WHERE to_regclass('${TABLE}') IS NULL`)).length === 0) return;
      await query(client, `CREATE TABLE ${TABLE} (key bytea PRIMARY KEY, value bytea NOT NULL)`);
    });
  }

  read<T>(use: (snapshot: Snapshot) => Promise<T>): Promise<T> {
    // Every read is a seek in the index, however small the planner last saw the table.
    const begin =
      'BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; SET LOCAL enable_seqscan = off; SET LOCAL jit = off';
    return this.#pooled(begin, (client) => use(snapshotOf(client)));
  }

  async lead(claim = false): Promise<boolean> {
    if (this.#closing) throw storeFailed('is closed');
    try {
      const session = this.#session ?? (await this.#openSession());
      const granted = async (call: string, space: number): Promise<boolean> =>
        (await query(session, `SELECT WHERE ${call}(${space}, ${TABLE_ID})`)).length > 0;

      if (claim && !this.#leading) this.#claiming ||= await granted('pg_try_advisory_lock', CLAIM_SPACE);
      const claimedByAnother = !(await granted('pg_try_advisory_xact_lock_shared', CLAIM_SPACE));
      if (!claimedByAnother) this.#leading ||= await granted('pg_try_advisory_lock', LOCK_SPACE);
      else if (this.#leading) await this.resign();
      if (this.#claiming && (this.#leading || !claim)) {
        this.#claiming = !(await granted('pg_advisory_unlock', CLAIM_SPACE));
      }
      return this.#leading;
    } catch (error) {
      await this.resign();
      throw error;
    }
  }

  async write(writes: readonly Write[], expected: Write): Promise<boolean> {
    const session = this.#session;
    if (!session || !this.#leading) throw storeFailed('cannot be written: this replica does not hold the lead');
    try {
      await query(session, 'BEGIN; SET LOCAL enable_seqscan = off');
      const [current] = await snapshotOf(session).get([expected.key]);
      const unchanged = sameValue(current, expected.value);
      if (unchanged) for (const chunk of chunks(writes, ROWS_PER_QUERY)) await writeRows(session, chunk);
      await query(session, 'COMMIT');
      return unchanged;
    } catch (error) {
      await this.resign();
      throw error;
    }
  }

  close(): Promise<void> {
    if (!this.#closing) {
      // A frozen database never ends a query or confirms a close.
      setTimeout(() => this.sockets.abort(), CLOSE_TIMEOUT_MS).unref();
      this.#closing = this.resign().then(() => this.pool.end());
    }
    return this.#closing;
  }

  async #pooled<T>(begin: string, use: (client: ClientBase) => Promise<T>): Promise<T> {
    if (this.#closing) throw storeFailed('is closed');
    const client = await masked(() => this.pool.connect());
    let committed = false;
    try {
      await query(client, begin);
      const result = await use(client);
      await query(client, 'COMMIT');
      committed = true;
      return result;
    } finally {
      client.release(!committed);
    }
  }

  #openSession(): Promise<Client> {
    return masked(async () => {
      const session = this.newClient().on('error', () => {});
      this.#session = session;
      await session.connect();
      await session.query(
        `SELECT set_config(name, '${LEADER_SILENCE}', false) FROM pg_settings
         WHERE name IN ('idle_session_timeout', 'idle_in_transaction_session_timeout')`,
      );
      return session;
    });
  }

  async resign(): Promise<void> {
    const session = this.#session;
    this.#session = undefined;
    this.#leading = false;
    this.#claiming = false;
    await session?.end();
  }
}

function snapshotOf(client: ClientBase): Snapshot {
  async function seekEach<T>(items: readonly T[], sql: string, parameters: (chunk: T[]) => unknown[]) {
    const found: (Entry | undefined)[] = [];
    for (const chunk of chunks(items, ROWS_PER_QUERY)) {
      const rows = await query<Entry | { key: null }>(client, sql, parameters(chunk));
      found.push(...rows.map((row) => (row.key ? row : undefined)));
    }
    return found;
  }
  return {
    async get(keys) {
      const sql = `SELECT found.* FROM unnest($1::bytea[]) WITH ORDINALITY AS asked (wanted, position)
        LEFT JOIN LATERAL (SELECT key, value FROM ${TABLE} WHERE key = wanted LIMIT 1) found ON true ORDER BY position`;
      return (await seekEach(keys, sql, (chunk) => [chunk])).map((entry) => entry?.value);
    },
    last(ranges) {
      const sql = `SELECT found.* FROM unnest($1::bytea[], $2::bytea[]) WITH ORDINALITY AS asked (low, high, position)
        LEFT JOIN LATERAL (
          SELECT key, value FROM ${TABLE} WHERE key BETWEEN low AND high ORDER BY key DESC LIMIT 1
        ) found ON true ORDER BY position`;
      return seekEach(ranges, sql, (chunk) => [chunk.map(({ from }) => from), chunk.map(({ to }) => to)]);
    },
    scan({ from, to }, limit) {
      const sql = `SELECT key, value FROM ${TABLE} WHERE key BETWEEN $1 AND $2 ORDER BY key LIMIT $3`;
      return query<Entry>(client, sql, [from, to, limit]);
    },
  };
}

async function writeRows(client: ClientBase, writes: readonly Write[]): Promise<void> {
  const puts = writes.filter(({ value }) => value);
  const deleted = writes.filter(({ value }) => !value).map(({ key }) => key);
  await query(
    client,
    `WITH deleted AS (DELETE FROM ${TABLE} WHERE key = ANY ($3::bytea[]))
     INSERT INTO ${TABLE} SELECT * FROM unnest($1::bytea[], $2::bytea[])
     ON CONFLICT (key) DO UPDATE SET value = excluded.value`,
    [puts.map(({ key }) => key), puts.map(({ value }) => value), deleted],
  );
}

function query<Row extends QueryResultRow>(client: ClientBase, sql: string, parameters?: unknown[]): Promise<Row[]> {
  return masked(async () => (await client.query<Row>(sql, parameters)).rows);
}

/** The driver's messages can quote the URL, the host or the user, so only the code is passed on. */
async function masked<T>(call: () => Promise<T>): Promise<T> {
  try {
    return await call();
  } catch (error) {
    const { code } = error as { code?: unknown };
    const known = typeof code === 'string' && /^\w{1,40}$/.test(code);
    const cause = (known && CAUSES[code]) || 'the database is unreachable or broke off';
    throw storeFailed(`failed: ${cause}${known ? ` (${code})` : ''}`);
  }
}
