// A private PostgreSQL cluster on loopback, in a temporary folder.
import { execFile, execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import pg from 'pg';
import { onTestFinished } from 'vitest';

const DEBIAN_VERSIONS = '/usr/lib/postgresql';

export interface Postgres {
  readonly password: string;
  /** Makes an empty database, and returns its URL. */
  createDatabase(): Promise<string>;
  /** An immediate stop is a crash, which the next start recovers from. */
  stop(mode?: 'fast' | 'immediate'): Promise<void>;
  start(): Promise<void>;
  restart(): Promise<void>;
  /** Stops the cluster and deletes its folder. */
  close(): Promise<void>;
}

export async function startPostgres(): Promise<Postgres> {
  const binaries = findBinaries();
  const folder = mkdtempSync(join(tmpdir(), 'proofgate-postgres-'));
  const data = join(folder, 'data');
  // The server will not run as root.
  const owner = process.getuid?.() === 0 ? { uid: postgresId('-u'), gid: postgresId('-g') } : undefined;
  if (owner) chownSync(folder, owner.uid, owner.gid);
  const run = async (program: string, ...args: string[]) => {
    await promisify(execFile)(join(binaries, program), ['-D', data, ...args], { ...owner, cwd: folder });
  };

  const password = randomUUID();
  writeFileSync(join(folder, 'password'), password);
  await run('initdb', '-U', 'proofgate', '-A', 'scram-sha-256', '--pwfile', 'password', '--no-sync', '--no-locale');
  const port = await freePort();
  const settings = `-p ${port} -c listen_addresses=127.0.0.1 -c unix_socket_directories=''`;
  const urlOf = (database: string) => `postgres://proofgate:${password}@127.0.0.1:${port}/${database}`;
  let databases = 0;

  const cluster: Postgres = {
    password,
    async createDatabase() {
      const name = `history_${++databases}`;
      await sql(urlOf('postgres'), `CREATE DATABASE ${name}`);
      return urlOf(name);
    },
    start: () => run('pg_ctl', '-w', '-l', 'log', '-o', settings, 'start'),
    stop: (mode = 'fast') => run('pg_ctl', '-w', '-m', mode, 'stop'),
    restart: () => cluster.stop().then(cluster.start),
    async close() {
      if (existsSync(join(data, 'postmaster.pid'))) await cluster.stop('immediate');
      rmSync(folder, { recursive: true, force: true });
    },
  };
  await cluster.start();
  return cluster;
}

/** Runs one statement on a connection of its own. */
export async function sql(url: string, statement: string): Promise<Record<string, unknown>[]> {
  const client = new pg.Client(url);
  await client.connect();
  return (await client.query(statement).finally(() => client.end())).rows;
}

/** Another URL of the same database. While it is frozen, connections stay open and nothing passes. */
export async function freezable(database: string) {
  const url = new URL(database);
  const port = Number(url.port);
  const sockets: Socket[] = [];
  let frozen = false;
  const relay = createServer({ allowHalfOpen: true }, (near) => {
    const far = connect(port, '127.0.0.1');
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      from
        .on('data', (data) => to.write(data))
        .on('end', () => frozen || to.end())
        .on('error', () => {});
      if (frozen) from.pause();
      sockets.push(from);
    }
  }).listen(0, '127.0.0.1');
  await once(relay, 'listening');
  onTestFinished(() => {
    relay.close();
    for (const socket of sockets) socket.destroy();
  });
  url.port = String((relay.address() as AddressInfo).port);
  const set = (freeze: boolean) => () => {
    frozen = freeze;
    for (const socket of sockets) socket[freeze ? 'pause' : 'resume']();
  };
  return { url: url.href, freeze: set(true), thaw: set(false) };
}

function findBinaries(): string {
  const versions = existsSync(DEBIAN_VERSIONS) ? readdirSync(DEBIAN_VERSIONS).sort().reverse() : [];
  const found = [
    ...(process.env.PATH ?? '').split(delimiter),
    ...configuredBinaries(),
    ...versions.map((version) => join(DEBIAN_VERSIONS, version, 'bin')),
  ].find((folder) => existsSync(join(folder, 'initdb')) && existsSync(join(folder, 'pg_ctl')));
  if (!found) throw new Error("These tests need PostgreSQL's server. On Debian: apt-get install postgresql");
  return found;
}

function configuredBinaries(): string[] {
  try {
    return [execFileSync('pg_config', ['--bindir'], { encoding: 'utf8', stdio: 'pipe' }).trim()];
  } catch {
    return [];
  }
}

function postgresId(flag: '-u' | '-g'): number {
  return Number(execFileSync('id', [flag, 'postgres'], { encoding: 'utf8' }));
}

function freePort(): Promise<number> {
  return new Promise((resolve) => {
    const server = createServer().listen(0, '127.0.0.1', () => {
      const { port } = server.address() as AddressInfo;
      server.close(() => resolve(port));
    });
  });
}
