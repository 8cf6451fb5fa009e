import { setTimeout as sleep } from 'node:timers/promises';
import { against, formatTime, median, type Row, sideBySide } from './measure.js';
import type { Page } from './node-process.js';
import { assertValues, onStage, post, readPage } from './stage.js';

const NODE_DELAY_MS = 50;
const MAX_STALL_MS = 20;
const WALLET_ROUNDS = { warmUp: 5, rounds: 15 };

async function readUnverified(url: string, page: Page): Promise<void> {
  const slots = page.storage.flatMap(({ address, keys }) => keys.map((key) => [address, key, 'latest']));
  const batch = slots.map((params, id) => ({ jsonrpc: '2.0', id, method: 'starknet_getStorageAt', params }));
  const replies = await post<{ result: string }[]>(url, batch);
  assertValues(
    replies.map(({ result }) => result),
    page,
  );
}

export function benchWallet(): Promise<Row[]> {
  return onStage(async ({ node, rpc, server }) => {
    const counted = server();
    const kernel = await counted.gateway({ rpc });
    const rival = await server().gateway({ rpc }, 'pedersen-fast');
    await node.setDelay(NODE_DELAY_MS);
    let page: Page;
    const times = await sideBySide(
      {
        rival: () => readPage(rival, page),
        unverified: () => readUnverified(rpc[0] as string, page),
        cold: () => readPage(kernel, page),
        again: () => readPage(kernel, page),
      },
      {
        ...WALLET_ROUNDS,
        async prepare() {
          page = await node.mineWallet();
          // Past --max-head-age, as the next block would be.
          await sleep(600);
        },
      },
    );
    const hashes = Math.round((await counted.pedersenHashes()) / (WALLET_ROUNDS.warmUp + WALLET_ROUNDS.rounds));
    return [
      against(`New wallet page (${hashes} hashes), against an unverified read`, times.cold, times.unverified, {
        atMost: 2.5,
      }),
      against('That page with pedersen-fast, against the kernel', times.rival, times.cold, { atLeast: 4 }),
      against('That page again, against an unverified read', times.again, times.unverified, { atMost: 1 }),
    ];
  });
}

export function benchLargeRead(): Promise<Row[]> {
  return onStage(async ({ node, rpc, server }) => {
    const gateway = server();
    const url = await gateway.gateway({ rpc, maxHeadAge: 0 });
    const stalls: number[] = [];
    let [small, large]: (Page | undefined)[] = [];
    const times = await sideBySide(
      { small: () => readPage(url, small as Page), large: () => readPage(url, large as Page) },
      {
        warmUp: 2,
        rounds: 7,
        async prepare(round) {
          if (round > 2) stalls.push(await gateway.longestStall());
          [small, large] = [await node.mineContract(1000), await node.mineContract(10_000)];
          await gateway.longestStall();
        },
      },
    );
    const stall = median(stalls);
    return [
      against('10,000 new slots, against 1,000', times.large, times.small, { atMost: 12 }),
      {
        ...against('Longest stall of the event loop in those reads', stall, MAX_STALL_MS, { atMost: 1 }),
        figures: `${formatTime(stall)}, for any cause`,
      },
    ];
  });
}
