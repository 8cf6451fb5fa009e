import { isObject } from '../core/wire.js';
import type { PackedNodes } from '../trie/packed.js';
import { scanNodes } from '../trie/scan.js';
import { ScannedResult } from '../verify/answer.js';
import type { ReplyParser } from './http.js';
import { parseJson } from './json.js';

/**
 * For one reply to `starknet_getStorageProof`. Only `decodeAnswer` can read its result. A trie node that two parts
 * share is left to JSON.parse.
 */
export function proofParser(): Required<ReplyParser> {
  const runs: PackedNodes[] = [];
  return {
    shorten: async (part, signal) => (await scanNodes(part, signal, runs)).text,
    async parse(text, signal) {
      const reply = await parseJson(text, undefined, signal);
      if (!isObject(reply) || !isObject(reply.result)) return reply;
      return { ...reply, result: new ScannedResult(reply.result, runs) };
    },
  };
}
