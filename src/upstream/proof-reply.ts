import { isObject } from '../core/wire.js';
import { joined } from '../core/work.js';
import type { Hasher } from '../hash/hasher.js';
import { hashAhead, type IsKnown } from '../trie/ahead.js';
import type { PackedNodes } from '../trie/packed.js';
import { scanNodes } from '../trie/scan.js';
import { ScannedResult } from '../verify/answer.js';
import type { ReplyParser } from './http.js';
import { parseJson } from './json.js';

/** More than the text of a trie node, with what may lie between two lists of them. */
const MAX_CARRIED_BYTES = 512;

/** For one reply to `starknet_getStorageProof`. Only `decodeAnswer` can read its result. */
export function proofParser({ pedersenBatch }: Pick<Hasher, 'pedersenBatch'>, isKnown: IsKnown): Required<ReplyParser> {
  const { onBytes, threaded } = pedersenBatch;
  const begin = onBytes && threaded ? hashAhead(onBytes, isKnown) : undefined;
  const runs: PackedNodes[] = [];
  // A part may end inside a trie node, so a short end is scanned again with the next part.
  let carried: Uint8Array = new Uint8Array(0);
  // One buffer for all parts, as V8 starts a full collection after every few megabytes of them.
  let both = carried;
  return {
    async shorten(part, signal) {
      const earlier = runs.length;
      if (both.length < MAX_CARRIED_BYTES + part.length) both = new Uint8Array(MAX_CARRIED_BYTES + part.length);
      both.set(carried);
      both.set(part, carried.length);
      const { text, untaken } = await scanNodes(both.subarray(0, carried.length + part.length), signal, runs);
      if (begin) runs.slice(earlier).forEach(begin);
      const end = untaken > MAX_CARRIED_BYTES ? text.length : text.length - untaken;
      carried = text.subarray(end);
      return text.slice(0, end);
    },
    async parse(text, signal) {
      const reply = await parseJson(joined([text, carried]), undefined, signal);
      if (!isObject(reply) || !isObject(reply.result)) return reply;
      return { ...reply, result: new ScannedResult(reply.result, runs) };
    },
  };
}
