import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { HOSTILE } from '../vm/cairo0/hostile-programs.js';

const SCRIPT = `
  import { HOSTILE } from './test/vm/cairo0/hostile-programs.ts';
  import { run } from './test/vm/cairo0/programs.ts';
  for (const [name, code] of Object.entries(HOSTILE)) console.log(name, String(run(code)).split(':')[0]);
`;

test('the default limits stop every hostile Cairo 0 program within a heap of 256 MB', () => {
  const flags = ['--max-old-space-size=256', '--import=tsx', '--input-type=module', '--eval', SCRIPT];
  const lines = execFileSync(process.execPath, flags, { encoding: 'utf8' }).trim().split('\n');
  expect(lines).toEqual(Object.keys(HOSTILE).map((name) => `${name} LIMIT_EXCEEDED`));
});
