// A Vite plugin that has Node load the tests and `src` as esbuild compiles them in one go. Vite is far slower at it.
import { copyFileSync, mkdtempSync, readFileSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, relative, resolve } from 'node:path';
import { build } from 'esbuild';
import type { Plugin } from 'vitest/config';

const ROOT = resolve(import.meta.dirname, '../..');
const FOLDERS = ['src', 'test', 'scripts', 'examples/explorer/src'];
const PREFIX = 'proofgate-compiled-';
/** A test file with any of these needs Vite. What it imports is still compiled, so `vi.mock` cannot reach that. */
const NEEDS_VITE = /import\.meta|Snapshot\(|vi\.hoisted/;

export function compiledSource(): Plugin {
  let compiling: Promise<string> | undefined;
  const compiled = async (file: string) => join(await compiling, relative(ROOT, file)).replace(/\.ts$/, '.js');

  return {
    name: 'compiled-source',
    enforce: 'pre',
    config: () => ({ test: { server: { deps: { external: [new RegExp(PREFIX)] } } } }),
    configureVitest({ vitest: { config } }) {
      // These work from Vite's own modules.
      if (config.watch || config.changed || config.related || config.coverage.enabled) return;
      if (config.includeTaskLocation) return;
      compiling = compile();
      // A failure is reported by the first import.
      compiling.catch(() => {});
    },
    async load(file) {
      if (!compiling || !file.endsWith('.test.ts') || NEEDS_VITE.test(readFileSync(file, 'utf8'))) return;
      return `import ${JSON.stringify(await compiled(file))};`;
    },
    resolveId(specifier, importer) {
      if (!compiling || !importer || !/^\..*\.js$/.test(specifier)) return;
      return compiled(resolve(dirname(importer), specifier));
    },
  };
}

/** Gives a folder that is laid out as the project is, and lasts as long as this process. */
async function compile() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), PREFIX)));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'), 'junction');
  copyFileSync(join(ROOT, 'package.json'), join(folder, 'package.json'));
  await build({
    absWorkingDir: ROOT,
    entryPoints: FOLDERS.map((name) => `${name}/**/*.ts`),
    outbase: ROOT,
    outdir: folder,
    platform: 'node',
    target: `node${process.versions.node}`,
    sourcemap: 'inline',
    sourcesContent: false,
  });
  return folder;
}
