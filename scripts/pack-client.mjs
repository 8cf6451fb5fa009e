// Packs the entry points that run in a browser as `proofgate-client`. Its arguments go to `npm pack`.
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';

const ENTRY_POINTS = ['./client', './verify', './hash', './starknet'];
/** Only `./starknet` needs it, and an app that imports that has its own copy. */
const PEER = { starknet: '>=8' };

const whole = JSON.parse(readFileSync('package.json', 'utf8'));
const exports = Object.fromEntries(Object.entries(whole.exports).filter(([name]) => ENTRY_POINTS.includes(name)));
const folder = mkdtempSync(join(tmpdir(), 'proofgate-client-'));
try {
  compile(Object.values(exports).flatMap(({ types, ...scripts }) => Object.values(scripts)));
  const { version, keywords, license, type, engines } = whole;
  const imported = importedPackages();
  const manifest = {
    name: 'proofgate-client',
    description: 'Reads Starknet and verifies every answer, in browsers, workers and Node.',
    ...{ version, keywords, license, type, engines },
    exports: { '.': exports['./client'], ...exports, './package.json': './package.json' },
    files: ['dist'],
    dependencies: Object.fromEntries(
      Object.entries(whole.dependencies).filter(([name]) => imported.has(name) && !(name in PEER)),
    ),
    peerDependencies: PEER,
    peerDependenciesMeta: { starknet: { optional: true } },
  };
  writeFileSync(join(folder, 'package.json'), `${JSON.stringify(manifest, null, 2)}\n`);
  copyFileSync('LICENSE', join(folder, 'LICENSE'));
  copyFileSync('docs/client.md', join(folder, 'README.md'));
  const npm = process.env.npm_execpath ? [process.execPath, process.env.npm_execpath] : ['npm'];
  execFileSync(npm[0], [...npm.slice(1), 'pack', folder, ...process.argv.slice(2)], { stdio: 'inherit' });
} finally {
  rmSync(folder, { recursive: true, force: true });
}

/** tsc writes just the modules that `scripts` lead to. */
function compile(scripts) {
  const config = join(folder, 'tsconfig.json');
  const files = scripts.map((script) => resolve(script.replace('./dist/', 'src/').replace(/\.js$/, '.ts')));
  const compilerOptions = { rootDir: resolve('src'), outDir: 'dist', typeRoots: [resolve('node_modules/@types')] };
  writeFileSync(config, JSON.stringify({ extends: resolve('tsconfig.json'), compilerOptions, include: [], files }));
  const tsc = join(dirname(createRequire(import.meta.url).resolve('typescript/package.json')), 'bin/tsc');
  execFileSync(process.execPath, [tsc, '--project', config], { stdio: ['ignore', process.stderr, 'inherit'] });
}

function importedPackages() {
  const files = readdirSync(join(folder, 'dist'), { recursive: true }).filter((file) => /\.[jt]s$/.test(file));
  const text = files.map((file) => readFileSync(join(folder, 'dist', file), 'utf8')).join('\n');
  return new Set(Array.from(text.matchAll(/(?:from |import\()['"]((?:@[\w-]+\/)?\w[\w-]*)/g), ([, name]) => name));
}
