// What programs may rely on. generated/ holds it as last released, and the test fails on any break of that.
// At each release, and only then, move the baseline forward and commit it:
//   npx tsx test/compatibility/release.ts
// A break made on purpose needs a new major version (before 1.0, a new minor one), or that script refuses.
import { readFileSync } from 'node:fs';
import { buildSchema, DangerousChangeType, findBreakingChanges, findDangerousChanges } from 'graphql';
import { FLAG_NAMES, flagOf } from '../../src/config/flags.js';

export interface Interface {
  readonly version: string;
  readonly schema: string;
  readonly names: Readonly<Record<string, readonly string[]>>;
}

export const BASELINE = {
  schema: 'test/compatibility/generated/schema.graphql',
  names: 'test/compatibility/generated/names.json',
};

const read = (file: string) => readFileSync(file, 'utf8');
const matches = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map(([, found]) => found);

export function releasedInterface(): Interface {
  return { ...JSON.parse(read(BASELINE.names)), schema: read(BASELINE.schema) };
}

export function currentInterface(): Interface {
  const { version, bin, exports } = JSON.parse(read('package.json'));
  const main = read('src/cli/main.ts');
  const union = (name: string) =>
    matches(read('src/core/errors.ts').split(`type ${name} =`)[1].split(';')[0], /'(\w+)'/g);
  const modules = Object.entries<{ default?: string }>(exports)
    .filter(([, target]) => target.default)
    .map(([path, target]) => [
      `export of proofgate${path.slice(1)}`,
      exportsOf(target.default.replace(/dist(.*)js$/, 'src$1ts')),
    ]);
  const names = {
    'entry point': Object.keys(exports),
    ...Object.fromEntries(modules),
    command: [...Object.keys(bin), ...matches(main, /\.command\('(\w+)'/g)],
    flag: [...FLAG_NAMES.map(flagOf), ...matches(main, /option\('(--[\w-]+)/gi)],
    'error code': [...union('ErrorCode'), 'INTERNAL_SERVER_ERROR'],
    'proof fault': union('ProofFault'),
  };
  const sorted = Object.entries<string[]>(names).map(([kind, list]) => [kind, [...new Set(list)].sort()]);
  return { version, schema: read('schema.graphql'), names: Object.fromEntries(sorted) };
}

/** From the text, as types are gone by the time that a module runs. */
function exportsOf(file: string) {
  const source = read(file);
  const listed = matches(source, /^export (?:type )?\{([^}]*)\}/gm).flatMap((list) =>
    matches(list, /(\w+)\s*(?:,|$)/g),
  );
  return [...listed, ...matches(source, /^export (?:async )?(?:function|class|const|interface|type) (\w+)/gm)];
}

export function breaksBetween(released: Interface, current: Interface) {
  const [before, after] = [buildSchema(released.schema), buildSchema(current.schema)];
  const defaults = findDangerousChanges(before, after).filter(
    ({ type }) => type === DangerousChangeType.ARG_DEFAULT_VALUE_CHANGE,
  );
  const lost = Object.entries(released.names).flatMap(([kind, names]) =>
    names.filter((name) => !current.names[kind]?.includes(name)).map((name) => `The ${kind} ${name} was removed.`),
  );
  return [...[...findBreakingChanges(before, after), ...defaults].map(({ description }) => description), ...lost];
}
