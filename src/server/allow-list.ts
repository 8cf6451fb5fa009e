import { readFileSync } from 'node:fs';
import { type GraphQLSchema, parse, validate } from 'graphql';
import { badSetting } from '../client/values.js';
import { messageOf } from '../core/errors.js';
import { isObject } from '../core/wire.js';
import { AllowList } from '../graphql/plugins/persisted.js';
import { decodeText, printable } from './text.js';

/** Every operation is checked now, so that a stale list stops the start and not a client. */
export function readAllowList(file: string, schema: GraphQLSchema): AllowList {
  const refused = (cause: string): Error => badSetting(`--allow-list ${file} ${cause}`);
  let manifest: unknown;
  try {
    manifest = JSON.parse(decodeText(readFileSync(file)));
  } catch (error) {
    throw refused(error instanceof SyntaxError ? 'is not JSON.' : 'cannot be read.');
  }
  if (!isObject(manifest) || !Object.values(manifest).every((text) => typeof text === 'string')) {
    throw refused("must map each operation's id to its text, as persisted-documents.json does.");
  }
  const operations = manifest as Record<string, string>;
  if (Object.keys(operations).length === 0) throw refused('holds no operation.');
  for (const [id, text] of Object.entries(operations)) {
    try {
      const [error] = validate(schema, parse(text));
      if (error) throw error;
    } catch (error) {
      throw refused(`has an operation that cannot run, ${printable(id)}: ${printable(messageOf(error))}`);
    }
  }
  return new AllowList(operations);
}
