import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { createGateway } from '../src/gateway.js';
import { clientOf } from './support/client.js';

const pages = ['README.md', ...readdirSync('docs').map((file) => `docs/${file}`)]
  .filter((file) => file.endsWith('.md'))
  .map((file) => ({ file, text: readFileSync(file, 'utf8') }));

/** A JSON block right after a GraphQL one is its answer. */
const examples = pages.flatMap(({ file, text }) =>
  [...text.matchAll(/```graphql\n(.*?)```\s*(?:```json\n(.*?)```)?/gs)].map(([, query, answer], index) => ({
    name: `${file}, example ${index + 1}`,
    query,
    answer,
  })),
);

const gateway = await createGateway({ port: 0, logLevel: 'error' });
const demo = clientOf((await gateway.listen()).url);
afterAll(() => gateway.close());

describe('on the demo chain', () => {
  test.each(examples)('$name runs', async ({ query, answer }) => {
    const stream = query.startsWith('subscription') ? await demo.subscribe(query) : undefined;
    const result = await (stream?.next() ?? demo.query(query));
    stream?.close();
    expect(result).toEqual(answer ? JSON.parse(answer) : { data: expect.any(Object) });
  });
});

test("the README's example shows its answer", () => {
  expect(examples.filter(({ name, answer }) => name.startsWith('README') && answer)).not.toEqual([]);
});

test.each(pages)('the links in $file lead somewhere', ({ file, text }) => {
  const targets = [...text.matchAll(/\]\((?!https?:)([^)#]+)/g)].map(([, target]) => join(dirname(file), target));
  expect(targets.filter((target) => !existsSync(target))).toEqual([]);
});
