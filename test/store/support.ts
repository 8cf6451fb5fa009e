import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, vi } from 'vitest';
import { GatewayError } from '../../src/core/errors.js';
import { type Block, Chain } from '../../src/demo/chain.js';
import { loadHasher } from '../../src/hash/index.js';
import type { Database } from '../../src/store/database.js';
import { ALL_KEYS } from '../../src/store/format.js';
import { openLmdbDatabase } from '../../src/store/lmdb.js';
import { openStore, type Store, type StoreOptions } from '../../src/store/store.js';
import { childrenOf } from '../../src/trie/node.js';
import { HeadOnlyFeed, spreadKey, stateOf } from './feed.js';

export const hasher = await loadHasher();
export const TOKEN = 0x70cen;
export const OTHER = 0x07e4n;

export function temporaryDirectory(): string {
  const directory = mkdtempSync(join(tmpdir(), 'proofgate-'));
  onTestFinished(() => rmSync(directory, { recursive: true, force: true }));
  return directory;
}

export function until<T>(check: () => T | Promise<T>): Promise<T> {
  return vi.waitFor(check, { timeout: 45_000, interval: 2 });
}

export function storeFailure(reason: RegExp) {
  return { code: 'STORE_FAILED', message: expect.stringMatching(reason) };
}

export async function withDatabase<T>(directory: string, use: (database: Database) => Promise<T>): Promise<T> {
  const database = await openLmdbDatabase(directory);
  return use(database).finally(() => database.close());
}

export function firstBlockOf(store: Store, address: bigint): number | undefined {
  return store.status().contracts.find((contract) => contract.address === address)?.firstBlock;
}

export function allEntries(database: Database) {
  return database.read((snapshot) => snapshot.scan(ALL_KEYS, 1_000_000));
}

/** A chain whose block 0 deploys TOKEN with `slots` slots, a node on it, and a place for a store. */
export class Rig {
  readonly chain = new Chain(hasher);
  readonly feed = new HeadOnlyFeed(this.chain);
  readonly logged: { level: string; message: string; fields: Record<string, unknown> }[] = [];

  constructor(
    slots = 0,
    readonly location = temporaryDirectory(),
  ) {
    const storage = Array.from({ length: slots }, (_, index) => [TOKEN, spreadKey(index), BigInt(index + 1)] as const);
    this.chain.mine({ deploy: [[TOKEN, 0xc1n]], storage, timestamp: 0 });
  }

  /** Mines a block that writes one slot of TOKEN. */
  write(key: bigint, value: bigint): Block {
    return this.chain.mine({ storage: [[TOKEN, key, value]], timestamp: 0 });
  }

  block(number: number): Block {
    return this.chain.block(number) as Block;
  }

  async open(options: Partial<StoreOptions> = {}, feed = this.feed): Promise<Store> {
    const to = (level: string) => (fields: Record<string, unknown>, message: string) =>
      this.logged.push({ level, message, fields });
    const store = await openStore({
      location: this.location,
      follow: [TOKEN],
      hasher,
      log: { debug: to('debug'), info: to('info'), warn: to('warn'), error: to('error') },
      pollMs: 2,
      ...options,
    });
    onTestFinished(() => store.close());
    await store.follow(feed).catch((error) => store.close().then(() => Promise.reject(error)));
    return store;
  }

  /** Opens the store and waits until it holds the head. */
  async follow(options: Partial<StoreOptions> = {}): Promise<Store> {
    const store = await this.open(options);
    await this.synced(store);
    return store;
  }

  async synced(store: Store): Promise<void> {
    await until(async () => {
      const { tip } = this.feed;
      for (const { address } of store.status().contracts) {
        expect(await store.stateAt(address, tip), store.status().lastError?.message).toEqual(stateOf(tip, address));
      }
    });
    await this.polled();
    await until(() => expect(store.status().ready).toBe(true));
  }

  /** Waits for whole rounds to pass. */
  async polled(rounds = 1): Promise<void> {
    const target = this.feed.polls + rounds + 1;
    await until(() => expect(this.feed.polls).toBeGreaterThanOrEqual(target));
  }

  errors(): string[] {
    return this.logged.filter(({ level }) => level === 'error').map(({ message }) => message);
  }
}

/** Walks whole tries through `nodes`, and returns the hash of every node in them. Values must be small. */
export async function nodesUnder(store: Store, roots: readonly bigint[]): Promise<Set<bigint>> {
  const seen = new Set<bigint>();
  for (let level = roots; level.length > 0; ) {
    const hashes = [...new Set(level)].filter((hash) => hash > 2n ** 64n && !seen.has(hash));
    const nodes = await store.nodes(hashes);
    expect(nodes.map(({ hash }) => hash)).toEqual(hashes);
    for (const hash of hashes) seen.add(hash);
    level = nodes.flatMap(childrenOf);
  }
  return seen;
}

export const keysUpTo = (count: number) => Array.from({ length: count }, (_, index) => spreadKey(index));
export const nodeDown = new GatewayError('UPSTREAM_UNAVAILABLE', 'The node is down.');

export async function expectHeadValues(rig: Rig, store: Store, keys: bigint[]) {
  expect(await store.valuesAt(TOKEN, keys, rig.feed.tip)).toEqual(keys.map((key) => rig.chain.storageAt(TOKEN, key)));
}
