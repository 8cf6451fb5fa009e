// Proves the balances of many owners at one block, a batch at a time.

import { selector } from '../cairo/address.js';
import { ERC20 } from '../cairo/erc20.js';
import { ERC721 } from '../cairo/erc721.js';
import type { Block, BlockRef, Client, State } from '../client/index.js';
import { GatewayError, publicCode } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import { mapInChunks } from '../core/pace.js';
import type { JsonObject } from '../core/wire.js';
import type { Hasher } from '../hash/hasher.js';
import { loadHasher } from '../hash/load.js';
import { amountOf, BALANCE_OF, Getters, isRevert, TOTAL_SUPPLY } from '../tokens/getters.js';
import { pinned } from './session.js';
import type { Tally } from './tally.js';

/** The first batch also finds the getters and loads the classes, so it is smaller. */
const FIRST_BATCH = 200;
const BATCH = 500;
const BATCHES_AT_ONCE = 3;
const BALANCE_MAPS = [...ERC20.layouts, ...ERC721.layouts].map(({ balances }) => selector(balances));

interface BalanceJob {
  readonly token: Felt;
  readonly owners: readonly Felt[];
  readonly at: BlockRef;
  /** Takes each bundle. The first has the classes, which the others leave out, and the total supply. */
  readonly onBundle?: ((bundle: JsonObject) => Promise<void>) | undefined;
  /** Hears how many balances are proven. It may throw, to stop the job. */
  readonly onProgress?: (done: number, block: Block) => Promise<void> | void;
}

export interface Balances extends Tally {
  readonly block: Block;
}

export async function proveBalances(client: Client, job: BalanceJob): Promise<Balances> {
  const { token, owners, onBundle, onProgress } = job;
  const hasher = await loadHasher();
  const callsOf = (getter: string, rows: readonly number[]) =>
    rows.map((row) => ({ address: token, function: getter, calldata: [owners[row] as Felt] }));
  const amountsOf = (state: State, getter: string, rows: readonly number[]) =>
    Promise.all(rows.map((row) => balanceOf(state, token, getter, owners[row] as Felt)));

  const opening = async (count: number) => {
    const rows = Array.from({ length: Math.min(count, owners.length) }, (_, row) => row);
    return client.read(
      async (state) => {
        const getters = new Getters((name, calldata) => state.call(token, name, calldata), new Set());
        const [getter, supplyGetter] = await Promise.all([
          getters.nameOf(BALANCE_OF, owners.slice(0, 1)),
          getters.nameOf(TOTAL_SUPPLY, []),
        ]);
        if (!getter) throw new GatewayError('UNKNOWN_LAYOUT', `${toHex(token)} is no token: it has no balance_of.`);
        const calls = [...callsOf(getter, rows), ...(supplyGetter ? [{ address: token, function: supplyGetter }] : [])];
        const [block, amounts, supply, bundle] = await Promise.all([
          state.block(),
          amountsOf(state, getter, rows),
          supplyGetter ? state.call(token, supplyGetter).then(amountOf) : undefined,
          onBundle && state.callBundle(calls),
        ]);
        const owner = owners.slice(0, count).find((address) => address !== 0n);
        const sample = owner ? await state.runCall({ address: token, function: getter, calldata: [owner] }) : undefined;
        const keys = sample?.reads.map(({ key }) => key);
        const map = BALANCE_MAPS.find((each) => keys?.includes(hasher.pedersen(each, owner as Felt)));
        return { getter, block, amounts, supply, bundle, map, assumesDeclared: sample?.assumesDeclared ?? false };
      },
      { at: job.at },
    );
  };
  let size = BATCH;
  const { getter, block, amounts, supply, bundle, map, assumesDeclared } = await opening(FIRST_BATCH).catch(
    (error: unknown) => (publicCode(error) === 'LIMIT_EXCEEDED' ? opening(2) : Promise.reject(error)),
  );
  if (bundle) await onBundle?.(bundle);
  const knownClasses = Object.keys(bundle?.classes ?? {});
  let done = amounts.length;
  const order = await inOrderOfSlot(hasher, owners, done, map);
  amounts.length = owners.length;
  await onProgress?.(done, block);

  const stop = new AbortController();
  let saved: Promise<void> | undefined;
  const prove = async (rows: number[]): Promise<void> => {
    const read = (state: State) =>
      Promise.all([
        state.block(),
        amountsOf(state, getter, rows),
        onBundle && state.callBundle(callsOf(getter, rows), { knownClasses }),
      ]);
    const batch = await client.read(read, { at: pinned(block), signal: stop.signal }).catch((error: unknown) => {
      if (publicCode(error) !== 'LIMIT_EXCEEDED' || rows.length === 1) throw error;
    });
    if (!batch) {
      // The getter is costly, and the limits are for one read.
      const half = Math.ceil(rows.length / 2);
      size = Math.min(size, half);
      await prove(rows.slice(0, half));
      return prove(rows.slice(half));
    }
    const [{ stateRoot }, found, proof] = batch;
    if (stateRoot !== block.stateRoot) throw new GatewayError('CURSOR_STALE', `Block ${block.number} was replaced.`);
    for (const [index, row] of rows.entries()) amounts[row] = found[index];
    // One at a time, or their lines would mix.
    if (proof) saved = Promise.resolve(saved).then(() => onBundle?.(proof));
    await saved;
    done += rows.length;
    await onProgress?.(done, block);
  };
  let taken = 0;
  const work = async (): Promise<void> => {
    while (taken < order.length && !stop.signal.aborted) {
      const rows = [...order.subarray(taken, taken + size)];
      taken += rows.length;
      await prove(rows).catch((error: unknown) => stop.abort(error));
    }
  };
  await Promise.all(Array.from({ length: BATCHES_AT_ONCE }, work));
  stop.signal.throwIfAborted();
  return { token, block, owners, amounts, supply, assumesDeclared };
}

async function balanceOf(state: State, token: Felt, getter: string, owner: Felt): Promise<bigint | undefined> {
  try {
    return amountOf(await state.call(token, getter, [owner]));
  } catch (error) {
    if (!isRevert(error)) throw error;
    if (owner === 0n) return undefined;
    throw new GatewayError(error.code, `${getter}(${toHex(owner)}) fails. ${error.message}`);
  }
}

/** The rows from `start` on. Neighbouring slots share most of their paths, which makes a batch's proof far smaller. */
async function inOrderOfSlot(
  hasher: Hasher,
  owners: readonly Felt[],
  start: number,
  map: Felt | undefined,
): Promise<Uint32Array> {
  const rows = Uint32Array.from({ length: owners.length - start }, (_, index) => start + index);
  if (map === undefined || rows.length === 0) return rows;
  const slots = await mapInChunks(owners, BATCH, (some) =>
    hasher.pedersenBatch(some.map((owner) => [map, owner])).map(Number),
  );
  return rows.sort((a, b) => (slots[a] as number) - (slots[b] as number));
}
