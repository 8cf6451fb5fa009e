// Lets `npm start` and `npm test` work on a fresh clone: installs when a dependency is missing or has another version.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const folder = join(import.meta.dirname, '..', process.argv[2] ?? '');
const manifestIn = (...path) => join(folder, ...path, 'package.json');
const read = (file) => (existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : {});

const { dependencies, devDependencies } = read(manifestIn());
const wanted = Object.entries({ ...dependencies, ...devDependencies });
if (wanted.some(([name, version]) => read(manifestIn('node_modules', name)).version !== version)) {
  console.error('Installing dependencies…');
  const { status } = spawnSync('npm ci --include=dev --no-audit --no-fund --loglevel=error', {
    cwd: folder,
    shell: true,
    stdio: ['ignore', 2, 2],
  });
  process.exit(status ?? 1);
}
