import type { Block, BlockRef, Client } from '../client/index.js';
import { GatewayError, publicCode, unlessFatal } from '../core/errors.js';
import { type Felt, parseKey, toHex } from '../core/felt.js';
import { type Balances, proveBalances } from './balances.js';
import { forecast, OutOfWindow } from './forecast.js';
import type { Format } from './formats.js';
import { readHolders } from './holders.js';
import { unreadable } from './input.js';
import { saving } from './output.js';
import type { Progress } from './progress.js';
import { blockInWords, blockRefOf, type Given, pinned, withEngine } from './session.js';
import { printTally, reportTally, type SnapshotMark } from './tally.js';
import { TransferParties } from './transfers.js';

interface SnapshotOptions {
  readonly holders?: string | undefined;
  readonly column?: string | undefined;
  readonly block?: string | undefined;
  readonly bundle?: string | undefined;
  readonly format: Format;
}

export async function snapshot(tokenText: string, options: SnapshotOptions, given: Given): Promise<void> {
  const token = parseKey(tokenText, 'token address');
  const asked = blockRefOf(options.block);
  if (options.holders === undefined && options.column !== undefined) throw unreadable('--column needs --holders.');
  const listed = options.holders === undefined ? undefined : await readHolders(options.holders, options.column);
  for (const note of listed?.notes ?? []) process.stderr.write(`${note}\n`);

  await withEngine(given, token, async ({ client, store }, progress) => {
    const isFollowed = store?.follows(token) ?? false;
    const prove = async (write?: (text: string) => Promise<void>): Promise<[Balances, SnapshotMark]> => {
      const [owners, at] = listed ? [listed.addresses, asked] : await findHolders(client, token, asked, progress);
      const mark = { addresses: owners.length, all: !listed };
      const check = isFollowed ? undefined : forecast(client, token, owners.length);
      let begun: Block | undefined;
      const balances = await proveBalances(client, {
        token,
        owners,
        at,
        onBundle: write && ((bundle) => write(`${JSON.stringify({ snapshot: mark, ...bundle })}\n`)),
        onProgress(done, block) {
          begun = block;
          progress.show(done / (owners.length || 1), `${done} of ${owners.length} balances`);
          return check?.(done, block);
        },
      }).catch(async (error: unknown) => {
        if (!begun || error instanceof OutOfWindow) throw error;
        await assertNotReplaced(client, begun);
        if (isFollowed || publicCode(error) !== 'PROOF_UNAVAILABLE') throw error;
        throw new OutOfWindow(`The node stopped proving block ${begun.number} before all balances were read.`, token);
      });
      return [balances, mark];
    };
    // Nothing is printed until all of it is proven and saved.
    const [balances, mark] = await (options.bundle === undefined ? prove() : saving(options.bundle, prove));
    progress.clear();
    await printTally(balances, mark, options.format);
    reportTally(balances, mark, blockInWords(balances.block));
  });
}

/** To a read, a block that a reorg has replaced looks like one that is too old. */
async function assertNotReplaced(client: Client, { number, hash }: Block): Promise<void> {
  const now = await client.read((state) => state.block(), { at: { number } }).catch(unlessFatal());
  if (now && now.hash !== hash) {
    throw new GatewayError('CURSOR_STALE', `A reorg replaced block ${number} during the snapshot. Run it again.`);
  }
}

async function findHolders(client: Client, token: Felt, at: BlockRef, progress: Progress): Promise<[Felt[], BlockRef]> {
  const parties = new TransferParties(client, token, (share, found) =>
    progress.show(share, `${found} addresses in Transfer events`),
  );
  const find = async (): Promise<Block> => {
    const [block, contract] = await client.read((state) => Promise.all([state.block(), state.contract(token)]), { at });
    if (!contract) throw unreadable(`No contract is deployed at ${toHex(token)} in block ${block.number}.`);
    await parties.scanTo(block.number);
    return block;
  };
  const block = await find();
  // The search may have taken long, and the newest block stays provable for longest.
  const last = at === 'latest' ? await find() : block;
  return [parties.addresses, pinned(last)];
}
