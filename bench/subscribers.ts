import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import WebSocket from 'ws';
import { against, median, type Row } from './measure.js';
import { onStage, type Stage } from './stage.js';

const BLOCKS = 10;
const BLOCK_TIME_MS = 1000;
const CROWD = 10_000;
const CROWD_ROUNDS = { warmUp: 2, rounds: 3 };
const JOINING_AT_ONCE = 200;

/** Subscribes on a connection of its own, and passes on all the text that comes. Gives a way to leave. */
type Subscribe = (url: string, query: string, hear: (text: string) => void) => Promise<() => void>;

const overSse: Subscribe = async (url, query, hear) => {
  const socket = connect(Number(new URL(url).port), '127.0.0.1').setEncoding('latin1');
  socket.write(
    `GET /graphql?query=${encodeURIComponent(query)} HTTP/1.1\r\nhost: x\r\naccept: text/event-stream\r\n\r\n`,
  );
  await once(socket.on('data', hear), 'connect');
  return () => socket.resetAndDestroy();
};

const overWebSocket: Subscribe = async (url, query, hear) => {
  const socket = new WebSocket(url.replace('http', 'ws'), 'graphql-transport-ws');
  await once(socket, 'open');
  socket.send(JSON.stringify({ type: 'connection_init' }));
  await once(socket, 'message');
  socket.on('message', (data) => hear(String(data)));
  socket.send(JSON.stringify({ id: '1', type: 'subscribe', payload: { query } }));
  return () => socket.terminate();
};

/** Subscribers to one slot. With `apart`, a comment makes each one's query its own, so that nothing is shared. */
async function gather({ node, rpc, server }: Stage, count: number, subscribe: Subscribe, apart = false) {
  const { storage, values } = await node.mineContract(1);
  const [address, key] = [storage[0]?.address as string, storage[0]?.keys[0] as string];
  const gateway = server();
  const url = await gateway.gateway({ rpc });
  const query = `subscription { slotsChanged(address: "${address}", keys: ["${key}"]) { block { number } slots { key value } } }`;

  let awaited = { value: values[0] as string, heard: new Set<number>() };
  const leaves: (() => void)[] = [];
  const allHear = async (): Promise<void> => {
    for (const end = performance.now() + 60_000; awaited.heard.size < leaves.length; await sleep(10))
      if (performance.now() > end) throw new Error('A subscriber was not sent the value that the chain holds.');
  };
  const join = (index: number) => {
    let text = '';
    return subscribe(url, apart ? `${query} # ${index}` : query, (part) => {
      text = text.slice(-100) + part;
      if (text.includes(`"value":"${awaited.value}"`)) awaited.heard.add(index);
    });
  };
  while (leaves.length < count) {
    const length = Math.min(JOINING_AT_ONCE, count - leaves.length);
    leaves.push(...(await Promise.all(Array.from({ length }, (_, index) => join(leaves.length + index)))));
    await allHear();
  }

  let written = 0n;
  return {
    gateway,
    /** Mines a block that changes the slot, and waits until everyone has the new value. */
    async block(): Promise<void> {
      awaited = { value: `0x${(++written).toString(16)}`, heard: new Set() };
      await node.write(address, key, written);
      await allHear();
    },
    leave: () => leaves.map((leave) => leave()),
  };
}

/** The node's calls while `count` subscribers each see one slot change in every block. */
function callsWith(count: number): Promise<number> {
  return onStage(async (stage) => {
    const { block, leave } = await gather(stage, count, overSse);
    const total = async () => Object.values(await stage.node.calls()).reduce((sum, calls) => sum + calls);
    const before = await total();
    for (let mined = 0; mined < BLOCKS; mined++) await Promise.all([block(), sleep(BLOCK_TIME_MS)]);
    return total()
      .then((after) => after - before)
      .finally(leave);
  });
}

export async function benchSubscribers(): Promise<Row[]> {
  const work = `Upstream calls over ${BLOCKS} blocks, 1,000 subscribers against one`;
  return [against(work, await callsWith(1000), await callsWith(1), { atMost: 1 }, String)];
}

/** The gateway's processor time for one block. */
function timeOfBlock(subscribe: Subscribe, apart: boolean): Promise<number> {
  return onStage(async (stage) => {
    const { gateway, block, leave } = await gather(stage, CROWD, subscribe, apart);
    const times: number[] = [];
    for (let round = -CROWD_ROUNDS.warmUp; round < CROWD_ROUNDS.rounds; round++) {
      const before = await gateway.processorTime();
      await block();
      if (round >= 0) times.push((await gateway.processorTime()) - before);
    }
    leave();
    return median(times);
  });
}

export async function benchCrowd(): Promise<Row[]> {
  const rows: Row[] = [];
  for (const [name, subscribe] of Object.entries({ SSE: overSse, WebSocket: overWebSocket })) {
    const work = `Processor time for a block, 10,000 ${name} subscribers to one query against a query each`;
    rows.push(against(work, await timeOfBlock(subscribe, false), await timeOfBlock(subscribe, true), { atMost: 0.25 }));
  }
  return rows;
}
