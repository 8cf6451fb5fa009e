// A Vite plugin that has tests import `src` as esbuild compiles it in one go. Vite takes ten times as long, file by file.
import { copyFileSync, mkdtempSync, readdirSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { build } from 'esbuild';
import type { Plugin } from 'vitest/config';

const ROOT = resolve(import.meta.dirname, '../..');
const SOURCE = join(ROOT, 'src');
const PREFIX = 'proofgate-compiled-';

export function compiledSource(): Plugin {
  let compiling: Promise<string> | undefined;
  let needsGraph = false;
  return {
    name: 'compiled-source',
    enforce: 'pre',
    config: () => ({ test: { server: { deps: { external: [new RegExp(PREFIX)] } } } }),
    configureVitest({ vitest: { config } }) {
      // These work from Vite's own graph of the modules.
      needsGraph = Boolean(config.watch || config.changed || config.related || config.coverage.enabled);
    },
    async resolveId(specifier, importer) {
      if (needsGraph || !importer || !specifier.startsWith('.')) return;
      const file = resolve(dirname(importer), specifier);
      if (!file.startsWith(SOURCE + sep)) return;
      compiling ??= compile();
      return join(await compiling, relative(ROOT, file));
    },
  };
}

/** Gives a folder that is laid out as the project is, and lasts as long as this process. */
async function compile() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), PREFIX)));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'), 'junction');
  copyFileSync(join(ROOT, 'package.json'), join(folder, 'package.json'));
  const files = readdirSync(SOURCE, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.ts'));
  await build({
    entryPoints: files.map((file) => join(SOURCE, file)),
    outbase: ROOT,
    outdir: folder,
    platform: 'node',
    target: `node${process.versions.node}`,
    sourcemap: 'inline',
    sourcesContent: false,
  });
  return folder;
}
