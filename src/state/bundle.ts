import { assertVerified } from '../chain/headers.js';
import { BLOCK_HASH_CONTRACT } from '../core/chain.js';
import { distinct, type Felt, toHex } from '../core/felt.js';
import type { JsonObject } from '../core/wire.js';
import { type BundleRequest, encodeBundle } from '../verify/bundle.js';
import type { Committed } from '../verify/header.js';
import type { BlockView } from './view.js';

/** Built from each key's own path, so it holds no node that another read brought in. */
export async function readBundle(view: BlockView, request: BundleRequest, chain: Promise<Felt>): Promise<JsonObject> {
  const named = [...request.contracts, ...request.storage.map(({ address }) => address)];
  const addresses = distinct(named);
  const [{ header, signature }, roots, contracts, slots, classes, chainId] = await Promise.all([
    view.block(),
    view.proveOrRecall({ kind: 'roots' }),
    Promise.all(addresses.map((address) => view.proveOrRecall({ kind: 'contract', address }))),
    Promise.all(
      request.storage.map(({ address, keys }) =>
        Promise.all(keys.map((key) => view.proveOrRecall({ kind: 'slot', address, key }))),
      ),
    ),
    Promise.all(request.classes.map((hash) => view.prove({ kind: 'class', hash }))),
    chain,
  ]);
  assertVerified(header, 'A bundle');

  const unopened = addresses.length === 0 && roots.contractsRoot === header.stateRoot;
  const opening = unopened ? await view.prove({ kind: 'leaf', address: BLOCK_HASH_CONTRACT }) : undefined;
  return encodeBundle({
    chainId: toHex(chainId),
    request,
    header: header.committed as Committed,
    signature,
    roots,
    contracts,
    slots,
    classes,
    opening,
  });
}
