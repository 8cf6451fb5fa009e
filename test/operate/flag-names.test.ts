import { expect, test } from 'vitest';
import { withFlagNames } from '../../src/config/flags.js';
import { GatewayError } from '../../src/core/errors.js';
import { maskError } from '../../src/graphql/errors.js';
import { createLogger, showingFlagNames } from '../../src/server/logger.js';

test.each([
  ['Raise the `maxBlockAge` option.', 'Raise --max-block-age.'],
  ['The `l1Rpc` option needs the `l1Core` option.', '--l1-rpc needs --l1-core.'],
  ['Pass the `blockHash` option.', 'Pass --block-hash.'],
  ['Pass the `fetch` option.', 'Pass the `fetch` option.'],
])('"%s" is shown as "%s"', (message, shown) => {
  expect(withFlagNames(message)).toBe(shown);
});

test('errors and logs name flags', () => {
  const lines = [];
  const own = createLogger('info', { write: (line) => lines.push(line) } as never);
  own.warn({ why: 'the `quorum` option' }, 'Set the `feeder` option');
  const warn = (...entry) => lines.push(JSON.stringify(entry));
  showingFlagNames({ warn } as never).warn({ why: 'the `quorum` option' }, 'Set the `feeder` option');
  expect(lines).toEqual(Array(2).fill(expect.stringMatching(/"--quorum".*"Set --feeder"/)));
  expect(maskError(new GatewayError('OVERLOADED', 'See the `timeout` option.')).message).toBe('See --timeout.');
});
