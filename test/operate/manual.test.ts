import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { FLAG_NAMES, FLAGS, flagOf } from '../../src/config/flags.js';
import { currentInterface } from '../compatibility/interface.js';
import { startPair } from './support.js';

const manual = readFileSync('docs/operating.md', 'utf8');

test('the manual has a row for each flag and no other, with its default', () => {
  const rows = [...manual.matchAll(/^\| `(--[\w-]+)[ `][^|]*\|([^|]*)\|/gm)];
  const defaults = new Map(rows.map(([, flag, stated]) => [flag, stated.trim()]));
  expect([...defaults.keys()].sort()).toEqual(FLAG_NAMES.map(flagOf).sort());
  for (const name of FLAG_NAMES) {
    const { fallback, separator } = FLAGS[name];
    if (fallback !== undefined && !separator) expect(defaults.get(flagOf(name)), name).toBe(String(fallback));
  }
});

test('the manual lists each error code and each metric', async () => {
  const { gateway } = await startPair();
  const page = await (await gateway.get('/metrics')).text();
  const metrics = [...page.matchAll(/^# TYPE proofgate_(\w+)/gm)].map(([, name]) => name);
  expect(metrics).toContain('head_age_seconds');
  for (const name of [...metrics, ...currentInterface().names['error code']]) expect(manual).toContain(`\`${name}\``);
});
