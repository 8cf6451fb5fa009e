import { isObject } from '../core/wire.js';
import type { Hasher } from '../hash/hasher.js';
import { hashAhead, type IsKnown } from '../trie/ahead.js';
import type { PackedNodes } from '../trie/packed.js';
import { scanNodes } from '../trie/scan.js';
import { ScannedResult } from '../verify/answer.js';
import type { ReplyParser } from './http.js';
import { parseJson } from './json.js';

/**
 * For one reply to `starknet_getStorageProof`. Only `decodeAnswer` can read its result. A trie node that two parts
 * share is left to JSON.parse.
 */
export function proofParser({ pedersenBatch }: Pick<Hasher, 'pedersenBatch'>, isKnown: IsKnown): Required<ReplyParser> {
  const { onBytes, threaded } = pedersenBatch;
  const begin = onBytes && threaded ? hashAhead(onBytes, isKnown) : undefined;
  const runs: PackedNodes[] = [];
  return {
    async shorten(part, signal) {
      const earlier = runs.length;
      const { text } = await scanNodes(part, signal, runs);
      if (begin) runs.slice(earlier).forEach(begin);
      return text;
    },
    async parse(text, signal) {
      const reply = await parseJson(text, undefined, signal);
      if (!isObject(reply) || !isObject(reply.result)) return reply;
      return { ...reply, result: new ScannedResult(reply.result, runs) };
    },
  };
}
