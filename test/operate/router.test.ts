import { createYoga } from 'graphql-yoga';
import { expect, onTestFinished, test, vi } from 'vitest';
import { readSettings } from '../../src/config/settings.js';
import { createGuards } from '../../src/server/caller.js';
import { Metrics } from '../../src/server/metrics.js';
import { type Route, useRouter } from '../../src/server/router.js';

test('a route that is not open gets the key check, the rate and the body limit, and words its own refusals', async () => {
  vi.useFakeTimers({ toFake: ['performance'] });
  onTestFinished(() => void vi.useRealTimers());
  const echo: Route = {
    answer: async (request, caller) => ({ body: await caller.readBody(request) }),
    refusalBody: ({ code }) => code,
  };
  const guards = createGuards(readSettings({ apiKey: 'a', rateLimit: 1, maxBodyKb: 1 }));
  const router = useRouter(new Map([['/echo', echo]]), { guards, metrics: new Metrics(), log: console });
  const yoga = createYoga({ plugins: [router] });
  async function post(key: string, body: string) {
    const response = await yoga.fetch(`http://localhost/echo/?key=${key}`, { method: 'POST', body });
    return `${response.status} ${await response.text()}`;
  }
  expect([
    await post('b', ''),
    await post('a', 'hello'),
    await post('a', ' '.repeat(1025)),
    await post('a', ''),
  ]).toEqual(['401 "UNAUTHENTICATED"', '200 hello', '413 "LIMIT_EXCEEDED"', '429 "OVERLOADED"']);
});
