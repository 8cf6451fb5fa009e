// Lets `npm start` and `npm test` work on a fresh clone: installs when a dependency is missing or has another version.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const folder = join(import.meta.dirname, '..', process.argv[2] ?? '');
const manifestIn = (...path) => join(folder, ...path, 'package.json');
const read = (file) => (existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : {});

const { dependencies, devDependencies } = read(manifestIn());
// The manifest may give a range or an alias, where the lock file has the version.
const { packages } = read(join(folder, 'package-lock.json'));
const isInstalled = (name) =>
  read(manifestIn('node_modules', name)).version === packages[`node_modules/${name}`].version;
if (!Object.keys({ ...dependencies, ...devDependencies }).every(isInstalled)) {
  console.error('Installing dependencies…');
  const { status } = spawnSync('npm ci --include=dev --no-audit --no-fund --loglevel=error', {
    cwd: folder,
    shell: true,
    stdio: ['ignore', 2, 2],
  });
  process.exit(status ?? 1);
}
