import { setTimeout as sleep } from 'node:timers/promises';
import { query } from './http.js';
import { against, formatTime, median, type Rounds, type Row, sideBySide } from './measure.js';
import type { Holdings, Page } from './node-process.js';
import { assertValues, onStage, readPage, type Stage } from './stage.js';

const NODE_DELAY_MS = 50;
const PAST_MAX_HEAD_AGE_MS = 550;
const CHANGED_SLOTS = 5;
const LEAST_WALLET_NODES = 2500;
const MAX_STALL_MS = 20;
const WALLET_ROUNDS = { warmUp: 5, rounds: 15 };
const RIVAL_ROUNDS = { warmUp: 3, rounds: 5 };

/** The gateway and the yardstick, on a node that is 50 ms away. */
async function contenders({ node, rpc, server }: Stage) {
  const urls = { gateway: await server().gateway({ rpc }), unverified: await server().yardstick(rpc[0] as string) };
  await node.setDelay(NODE_DELAY_MS);
  return urls;
}

/** Mines a block before each round, and waits until no earlier head can pass as the latest, and to any point between two polls. */
function afterEachBlock(mine: () => Promise<unknown>): Rounds {
  return { ...WALLET_ROUNDS, prepare: () => mine().then(() => sleep(PAST_MAX_HEAD_AGE_MS + 400 * Math.random())) };
}

async function hashProofOf(url: string, { storage }: Page): Promise<void> {
  const document = 'query ($storage: [StorageKeys!]!) { hashed(storage: $storage) }';
  const { hashed } = await query<{ hashed: number }>(url, document, { storage });
  if (hashed < LEAST_WALLET_NODES) throw new Error(`The floor hashed only ${hashed} pairs.`);
}

/** The floor has a node of its own, as the simulator is quicker with a proof that it has built before. */
export function benchWallet(): Promise<Row[]> {
  return onStage((stage) =>
    onStage(async (apart) => {
      const { gateway, unverified } = await contenders(stage);
      const floor = await apart.server().floor(apart.rpc[0] as string);
      await apart.node.setDelay(NODE_DELAY_MS);
      let [page, floorPage]: Page[] = [];
      const times = await sideBySide(
        {
          unverified: () => readPage(unverified, page),
          gateway: () => readPage(gateway, page),
          floor: () => hashProofOf(floor, floorPage),
        },
        afterEachBlock(async () => {
          [page, floorPage] = [await stage.node.mineWallet(), await apart.node.mineWallet()];
        }),
      );
      return [
        against('200 slots never seen, against the yardstick', times.gateway, times.unverified, { atMost: 1.35 }),
        against('Their floor: only fetching the proof and hashing', times.floor, times.unverified, { atMost: 1.35 }),
      ];
    }),
  );
}

export function benchRival(): Promise<Row[]> {
  return onStage(async (stage) => {
    const { gateway } = await contenders(stage);
    const counted = stage.server();
    const rival = await counted.gateway({ rpc: stage.rpc }, 'pedersen-fast');
    let page: Page;
    const mine = async (): Promise<void> => {
      page = await stage.node.mineWallet();
    };
    const times = await sideBySide(
      { rival: () => readPage(rival, page), kernel: () => readPage(gateway, page) },
      { ...afterEachBlock(mine), ...RIVAL_ROUNDS },
    );
    const hashes = Math.round((await counted.pedersenHashes()) / (RIVAL_ROUNDS.warmUp + RIVAL_ROUNDS.rounds));
    const work = `200 slots never seen (${hashes} hashes), with pedersen-fast against the kernel`;
    return [against(work, times.rival, times.kernel, { atLeast: 4 })];
  });
}

export function benchReturning(): Promise<Row[]> {
  return onStage(async (stage) => {
    const { gateway, unverified } = await contenders(stage);
    let page = await stage.node.mineWallet();
    const times = await sideBySide(
      { gateway: () => readPage(gateway, page), unverified: () => readPage(unverified, page) },
      afterEachBlock(async () => {
        page = await stage.node.change(page, CHANGED_SLOTS);
      }),
    );
    const work = `The same 200 slots at each new block, ${CHANGED_SLOTS} of them changed, against the yardstick`;
    return [against(work, times.gateway, times.unverified, { atMost: 0.3 })];
  });
}

async function readBalances(url: string, { tokens, owners, values }: Holdings): Promise<void> {
  const names = owners.map((_, index) => `owner${index}`);
  const calls = names.map((name) => `${name}: call(function: "balance_of", calldata: [$${name}]) { result }`);
  const { contracts } = await query<{ contracts: Record<string, { result: string[] }>[] }>(
    url,
    `query ($tokens: [Felt!]!, ${names.map((name) => `$${name}: Felt!`)}) { contracts(addresses: $tokens) { ${calls} } }`,
    { tokens, ...Object.fromEntries(names.map((name, index) => [name, owners[index]])) },
  );
  assertValues(
    contracts.flatMap((contract) => names.flatMap((name) => contract[name]?.result)),
    { values },
  );
}

export function benchBalances(): Promise<Row[]> {
  return onStage(async (stage) => {
    const { gateway, unverified } = await contenders(stage);
    const tokens = await stage.node.mineTokens();
    let holdings: Holdings;
    const times = await sideBySide(
      { unverified: () => readBalances(unverified, holdings), gateway: () => readBalances(gateway, holdings) },
      afterEachBlock(async () => {
        holdings = await stage.node.mineOwners(tokens);
      }),
    );
    const work = '100 `balance_of` calls on known tokens, for owners never seen, against the yardstick';
    return [against(work, times.gateway, times.unverified, { atMost: 1.6 })];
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
