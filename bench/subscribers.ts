import { setTimeout as sleep } from 'node:timers/promises';
import { request } from 'undici';
import { against, type Row } from './measure.js';
import { onStage } from './stage.js';

const BLOCKS = 10;
const BLOCK_TIME_MS = 1000;

/** Subscribes over SSE, and gives a way to wait for a value. */
async function subscribe(url: string, query: string): Promise<(value: string) => Promise<void>> {
  const headers = { 'content-type': 'application/json', accept: 'text/event-stream' };
  const { body } = await request(url, { method: 'POST', headers, body: JSON.stringify({ query }) });
  const parts = body.on('error', () => {})[Symbol.asyncIterator]();
  return async (value) => {
    for (let text = ''; !text.includes(`"${value}"`); ) {
      const part = await parts.next();
      if (part.done) throw new Error(`A subscription ended early: ${text}`);
      text += part.value;
    }
  };
}

/** The node's calls while `count` subscribers each see one slot change in every block. */
function callsWith(count: number): Promise<number> {
  return onStage(async ({ node, rpc, server }) => {
    const { storage, values } = await node.mineContract(1);
    const [address, key] = [storage[0]?.address as string, storage[0]?.keys[0] as string];
    const url = await server().gateway({ rpc });
    const query = `subscription { slotsChanged(address: "${address}", keys: ["${key}"]) { slots { value } } }`;
    const subscribers = await Promise.all(Array.from({ length: count }, () => subscribe(url, query)));
    const allSee = (value: string): Promise<unknown> => Promise.all(subscribers.map((see) => see(value)));
    const total = async (): Promise<number> => Object.values(await node.calls()).reduce((sum, calls) => sum + calls);

    await allSee(values[0] as string);
    const before = await total();
    for (let block = 1; block <= BLOCKS; block++) {
      await node.write(address, key, BigInt(block));
      await Promise.all([allSee(`0x${block.toString(16)}`), sleep(BLOCK_TIME_MS)]);
    }
    return (await total()) - before;
  });
}

export async function benchSubscribers(): Promise<Row[]> {
  const work = `Upstream calls over ${BLOCKS} blocks, 1,000 subscribers against one`;
  return [against(work, await callsWith(1000), await callsWith(1), { atMost: 1 }, String)];
}
