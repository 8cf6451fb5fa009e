import { createSchema, createYoga } from 'graphql-yoga';
import { expect, onTestFinished, test, vi } from 'vitest';
import { pause } from '../../src/core/pace.js';
import { inSlices } from '../../src/graphql/handles.js';

const ITEMS = Array.from({ length: 200 }, (_, index) => index);

async function query(value) {
  const schema = createSchema({
    typeDefs: 'type Query { items: [Item!] } type Item { value: Int! }',
    resolvers: { Query: { items: () => inSlices({ waitFor: (work) => work }, ITEMS) }, Item: { value } },
  });
  const yoga = createYoga({ schema, logging: false, maskedErrors: false });
  return (await yoga.fetch('http://127.0.0.1/graphql?query={items{value}}')).json();
}

function spendTheSlice() {
  while (!pause());
}

test('a long list lets the event loop turn, and keeps its order', async () => {
  const events = [];
  const { data } = await query((item) => {
    if (item === 0) setImmediate(() => events.push('turn'));
    // Twice, as the list's first wait ends just ahead of the line above.
    if (item === 0 || item === 100) spendTheSlice();
    if (item === ITEMS.at(-1)) events.push('last item');
    return item;
  });
  expect(events).toEqual(['turn', 'last item']);
  expect(data.items.map(({ value }) => value)).toEqual(ITEMS);
});

test('an item that fails while its list is paused fails the list, and not the process', async () => {
  const unhandled = vi.fn();
  process.on('unhandledRejection', unhandled);
  onTestFinished(() => void process.off('unhandledRejection', unhandled));

  const result = await query(async (item) => {
    if (item > 0) return item;
    spendTheSlice();
    throw new Error('The store failed.');
  });
  expect(result).toMatchObject({ data: { items: null }, errors: [{ path: ['items', 0, 'value'] }] });
  expect(unhandled).not.toHaveBeenCalled();
});
