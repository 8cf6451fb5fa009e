import { isObject } from '../core/wire.js';
import { scanNodes } from '../trie/scan.js';
import { ScannedResult } from '../verify/answer.js';
import { parseJson } from './json.js';

/** Parses a reply to `starknet_getStorageProof`. Only `decodeAnswer` can read its result. */
export async function parseProofReply(bytes: Uint8Array, signal: AbortSignal): Promise<unknown> {
  const { text, runs } = await scanNodes(bytes, signal);
  const reply = await parseJson(text, undefined, signal);
  return isObject(reply) && isObject(reply.result)
    ? { ...reply, result: new ScannedResult(reply.result, runs) }
    : reply;
}
