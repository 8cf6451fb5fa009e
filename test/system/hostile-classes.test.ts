import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { HOSTILE } from '../vm/hostile.js';

const MEMORY = ['array', 'recursion', 'nesting', 'wideStruct', 'dict', 'dicts', 'writes', 'liveVariables'];

test('each hostile class meets its limit under a heap of 256 MB', () => {
  const args = ['--max-old-space-size=256', '--import', 'tsx', 'test/vm/hostile.ts'];
  const lines = execFileSync(process.execPath, args, { encoding: 'utf8' }).trim().split('\n');
  expect(lines.map((line) => JSON.parse(line))).toMatchObject(
    Object.keys(HOSTILE).map((name) => ({
      name,
      code: 'LIMIT_EXCEEDED',
      message: expect.stringContaining(name === 'keys' ? 'slots' : MEMORY.includes(name) ? 'memory' : 'steps'),
    })),
  );
});
