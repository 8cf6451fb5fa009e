import { type Felt, toHex } from '../core/felt.js';
import { isObject } from '../core/wire.js';
import { readInteger } from '../hash/bytes.js';
import { childrenOf } from './node.js';
import { NODE_BYTES, PackedNodes, readNode } from './packed.js';
import { labelIn } from './wire.js';

/**
 * The labels in each list that no other node of it names as a child: what the list claims as its root. It gives
 * undefined for every other node that it reads, so that the caller can pause anywhere in a long list.
 */
export function* topLabels(lists: readonly (readonly unknown[])[]): Generator<Felt | undefined> {
  for (const entries of lists) {
    const labels: Felt[] = [];
    // As text, because a sender can choose bigints that all collide in a Set.
    const children = new Set<string>();
    for (const entry of entries) {
      if (entry instanceof PackedNodes) {
        for (let index = 0, at = entry.start; index < entry.count; index++, at += NODE_BYTES) {
          labels.push(readInteger(entry.view, at));
          for (const child of childrenOf(readNode(entry.view, at))) children.add(toHex(child));
          yield;
        }
      } else if (isObject(entry) && isObject(entry.node)) {
        labels.push(labelIn(entry.node_hash));
        const { left, right, child } = entry.node;
        for (const hash of [left, right, child]) if (hash != null) children.add(toHex(labelIn(hash)));
      }
      yield;
    }
    for (const label of labels) yield children.has(toHex(label)) ? undefined : label;
  }
}
