// Each subscriber must miss nothing. It resumes when failures end its subscription.
import { expect, vi } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import type { Block } from '../../src/demo/chain.js';
import { eventsOf, valueAt } from './operations.js';
import { CONTRACTS, KEYS, type World } from './world.js';

const WATCHED = KEYS.slice(0, 20);

/** Every block, with the events of one contract. */
const events = (world: World) => ({
  start: world.chain.block(20),
  field: (after: string) =>
    `events(addresses: ["${CONTRACTS[0]}"] ${after}) { block { hash } reorg events { address keys data } }`,
  take({ reorg, events }, block: Block, last: Block) {
    const parent = reorg ? world.ancestor(last, block.number - 1) : last;
    expect([block.parentHash, events]).toEqual([parent.hash, eventsOf(block, CONTRACTS[0])]);
  },
  isUpToDate: (last: Block) => last === world.chain.head,
});

/** The changes so far must add up to the values at the block of each event. */
function slots(world: World) {
  const known = new Map<string, string>();
  const held = (block: Block) => WATCHED.map((key) => valueAt(block, CONTRACTS[1], key));
  const seen = () => WATCHED.map((key) => known.get(toHex(key)));
  return {
    start: undefined,
    field: (after: string) =>
      `slotsChanged(address: "${CONTRACTS[1]}", keys: ${JSON.stringify(WATCHED.map(toHex))} ${after}) { block { hash } reorg slots { key value } }`,
    take({ slots }, block: Block) {
      for (const { key, value } of slots) known.set(key, value);
      expect(seen()).toEqual(held(block));
    },
    isUpToDate: () => String(seen()) === String(held(world.chain.head)),
  };
}

/** Those that watch slots ask the same, so they share runs until they resume at different blocks. */
export function startSubscribers(gateway, world: World, namedErrors: string[]) {
  const subscribers = [events, slots, slots, slots].map((kind) => {
    const watch = kind(world);
    return { watch, last: watch.start, reorgs: 0 };
  });
  let isOver = false;

  async function follow(subscriber) {
    const { watch } = subscriber;
    while (!isOver) {
      const after = subscriber.last ? `afterBlockHash: "${subscriber.last.hash}"` : '';
      const stream = await gateway.subscribe(`subscription { event: ${watch.field(after)} }`);
      for (let next = await stream.next(); next && !isOver; next = await stream.next()) {
        if (next.errors) {
          expect([...namedErrors, 'CURSOR_STALE']).toContain(next.errors[0].extensions.code);
          break;
        }
        const { event } = next.data;
        const block = world.blocks.get(BigInt(event.block.hash));
        watch.take(event, block, subscriber.last);
        subscriber.last = block;
        if (event.reorg) subscriber.reorgs += 1;
      }
      stream.close();
    }
  }
  const following = Promise.all(subscribers.map(follow));
  following.catch(() => {});

  return {
    /** Waits until all are at the head, and gives the number of reorgs that each was told of. */
    async finish() {
      const allUpToDate = () => subscribers.every(({ watch, last }) => watch.isUpToDate(last));
      await Promise.race([following, vi.waitUntil(allUpToDate, 60_000)]);
      isOver = true;
      return subscribers.map(({ reorgs }) => reorgs);
    },
  };
}
