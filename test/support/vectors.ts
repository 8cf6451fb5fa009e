import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describe } from 'vitest';

const folder = resolve(process.env.PROOFGATE_VECTORS ?? '../shared/vectors');
const present = existsSync(folder);

if (!present)
  console.warn(`NOTICE: tests on real chain data are skipped, as ${folder} is missing (PROOFGATE_VECTORS).`);

/** A suite that needs the recorded chain data. Read that data inside its tests, or through `vectorsIn`. */
export const describeWithVectors = describe.skipIf(!present);

export function vector(path: string) {
  return JSON.parse(readFileSync(join(folder, `${path}.json`), 'utf8'));
}

export function vectorNames(kind: string) {
  const files = present ? readdirSync(join(folder, kind)) : [];
  return files.filter((file) => file.endsWith('.json')).map((file) => file.replace(/\.json$/, ''));
}

/** `[name, content]` for each file of one kind, as `test.each` takes them. */
export function vectorsIn(kind: string) {
  return vectorNames(kind).map((name) => [name, vector(`${kind}/${name}`)] as const);
}

export function zippedVector(path: string) {
  return JSON.parse(gunzipSync(readFileSync(join(folder, path))).toString());
}
