import { isObject } from '../core/wire.js';
import { joined } from '../core/work.js';
import type { Hasher } from '../hash/hasher.js';
import { hashAhead, type IsKnown } from '../trie/ahead.js';
import { PartScanner } from '../trie/scan-parts.js';
import { ScannedResult } from '../verify/answer.js';
import type { ReplyParser } from './http.js';
import { parseJson } from './json.js';

/** For one reply to `starknet_getStorageProof`. Only `decodeAnswer` can read its result. */
export function proofParser({ pedersenBatch }: Pick<Hasher, 'pedersenBatch'>, isKnown: IsKnown): Required<ReplyParser> {
  const { onBytes, threaded } = pedersenBatch;
  const begin = onBytes && threaded ? hashAhead(onBytes, isKnown) : undefined;
  const scanner = new PartScanner();
  const { runs } = scanner;
  return {
    async shorten(part, signal) {
      const earlier = runs.length;
      const text = await scanner.scan(part, signal);
      if (begin) runs.slice(earlier).forEach(begin);
      return text;
    },
    async parse(text, signal) {
      const reply = await parseJson(joined([text, scanner.rest]), undefined, signal);
      if (!isObject(reply) || !isObject(reply.result)) return reply;
      return { ...reply, result: new ScannedResult(reply.result, runs) };
    },
  };
}
