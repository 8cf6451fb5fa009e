// The headers of the blocks that tracks hold, so that those blocks can be served after the node has pruned them.
import { type Felt, toHex } from '../core/felt.js';
import type { Hasher } from '../hash/hasher.js';
import { checkHeader, type Header } from '../verify/header.js';
import { damaged } from './database.js';
import { decodeHeader, encodeHeader, headerKey } from './format.js';
import type { Batch, View } from './records.js';

/** The headers that one transaction adds or drops. A header is stored once, for as long as any track holds its block. */
export class HeaderTable {
  readonly #changes = new Map<Felt, { gained: number; json: string | undefined }>();

  constructor(private readonly view: View) {}

  keep({ hash, committed }: Header): void {
    this.#count(hash, 1, JSON.stringify(committed?.json));
  }

  release(hash: Felt): void {
    this.#count(hash, -1);
  }

  async flush(batch: Batch): Promise<void> {
    const stored = await this.view.get([...this.#changes.keys()].map(headerKey), decodeHeader);
    for (const [index, [hash, change]] of [...this.#changes].entries()) {
      const uses = (stored[index]?.uses ?? 0) + change.gained;
      const json = change.json ?? stored[index]?.json;
      if (uses < 0 || json === undefined) throw missingHeader(hash);
      batch.set(headerKey(hash), uses === 0 ? undefined : encodeHeader({ uses, json }));
    }
  }

  #count(hash: Felt, step: number, json?: string): void {
    const before = this.#changes.get(hash);
    this.#changes.set(hash, { gained: (before?.gained ?? 0) + step, json: json ?? before?.json });
  }
}

/** The stored header of a block, hashed again. */
export async function readHeader(view: View, hasher: Hasher, hash: Felt): Promise<Header | undefined> {
  const [record] = await view.get([headerKey(hash)], decodeHeader);
  if (!record) return undefined;
  let header: Header | undefined;
  try {
    header = checkHeader(hasher, JSON.parse(record.json));
  } catch {
    // The fault is the store's, and must not be reported as a node's.
  }
  if (!header?.verified || header.hash !== hash) throw damaged(`header ${toHex(hash)} does not match its hash`);
  return header;
}

export function missingHeader(hash: Felt): Error {
  return damaged(`header ${toHex(hash)} is missing`);
}
