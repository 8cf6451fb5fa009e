import { expect, onTestFinished, test, vi } from 'vitest';
import { watchHeads } from '../../src/upstream/notices.js';
import { upstreamsOn } from './support.js';

const NEW_HEAD = { method: 'starknet_subscriptionNewHeads', params: { result: {} } };

/** Watches a node whose WebSocket is on `path`, if anywhere. */
async function watch(path?: string, reply: object = { result: '1' }) {
  vi.useFakeTimers();
  const [sockets, events, stop] = [[], [], new AbortController()];
  const open = (url: string) => {
    const target = new EventTarget();
    const emit = (type: string, data?) => target.dispatchEvent(Object.assign(new Event(type), { data }));
    const socket = Object.assign(target, {
      url,
      closed: false,
      emit,
      say: (message) => emit('message', JSON.stringify(message)),
      send: (text) => socket.say(JSON.parse(text).method === 'starknet_subscribeNewHeads' ? reply : {}),
      close: () => Object.assign(socket, { closed: true }),
    });
    sockets.push(socket);
    queueMicrotask(() => emit(new URL(url).pathname === path ? 'open' : 'error'));
    return socket;
  };
  const listener = { hint: () => events.push('hint'), state: (up) => events.push(up ? 'up' : 'down') };
  const watching = watchHeads(upstreamsOn(['https://127.0.0.1/rpc/v0_10?key=1']), open, listener, stop.signal);
  onTestFinished(async () => {
    stop.abort();
    await watching;
    expect([sockets.filter(({ closed }) => !closed), vi.getTimerCount()]).toEqual([[], 0]);
    vi.useRealTimers();
  });
  await vi.advanceTimersByTimeAsync(0);
  return { sockets, events };
}

test.each(['/rpc/v0_10', '/ws/rpc/v0_10', '/ws'])(
  'heads and reorgs on %s are hints, and nothing else is',
  async (path) => {
    const { sockets, events } = await watch(path);
    const socket = sockets.at(-1);
    for (const message of [NEW_HEAD, { method: 'starknet_subscriptionReorg' }, { method: 'other' }, null])
      socket.say(message);
    socket.emit('message', '{');
    expect([socket.url, events]).toEqual([`wss://127.0.0.1${path}?key=1`, ['up', 'hint', 'hint', 'hint']]);
  },
);

test('a socket that closes or falls silent is reported and replaced', async () => {
  const { sockets, events } = await watch('/rpc/v0_10');
  sockets[0].emit('close');
  await vi.advanceTimersByTimeAsync(1000);
  expect(events.splice(0)).toEqual(['up', 'hint', 'down', 'up', 'hint']);
  await vi.advanceTimersByTimeAsync(29_000);
  sockets[1].say(NEW_HEAD);
  await vi.advanceTimersByTimeAsync(29_000);
  expect(events.splice(0)).toEqual(['hint']);
  await vi.advanceTimersByTimeAsync(2000);
  expect([events, sockets.length]).toEqual([['down', 'up', 'hint'], 3]);
});

test.each([
  ['has no WebSocket', undefined],
  ['refuses the subscription', '/ws'],
])('a node that %s is never up, and is seldom asked', async (_, path) => {
  const { sockets, events } = await watch(path, { error: { code: -32601 } });
  await vi.advanceTimersByTimeAsync(3_600_000);
  expect(events).toEqual([]);
  expect(sockets.length).toBeGreaterThan(30);
  expect(sockets.length).toBeLessThan(70);
});
