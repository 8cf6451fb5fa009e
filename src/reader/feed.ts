import type { ChainFeed } from '../archive/archive.js';
import { isCoded } from '../core/errors.js';
import type { HashedNode } from '../trie/node.js';
import { StateGone } from '../upstream/faults.js';
import { provenAs } from '../verify/state.js';
import { withDeadline } from './deadline.js';
import { assertVerified } from './headers.js';
import { Operation } from './operation.js';
import type { Services } from './services.js';

const NOT_DEPLOYED = { classHash: 0n, nonce: 0n, storageRoot: 0n };

/** The verified chain, for the follower. */
export function chainFeed(services: Services): ChainFeed {
  const { headers, diffs, prover, limits } = services;
  const timed = <T>(signal: AbortSignal, task: (signal: AbortSignal) => Promise<T>): Promise<T> =>
    withDeadline(limits.timeout, { signal }, (deadline) => task(deadline.signal));

  return {
    head(addresses, signal) {
      const operation = new Operation(services, { signal });
      return operation.run(async () => {
        const view = operation.view('latest');
        const contracts = addresses.map((address) => view.prove({ kind: 'contract', address }));
        const [{ header }, ...proven] = await Promise.all([view.block(), ...contracts]);
        assertVerified(header, 'Following a contract');
        return { block: header, states: proven.map(({ state }) => state ?? NOT_DEPLOYED) };
      });
    },

    ancestors: (head, from, to, caller) =>
      timed(caller, async (signal) => headers.ancestors(await headers.byHash(head.hash, signal), from, to, signal)),

    changes: (block, addresses, caller) =>
      timed(caller, async (signal) => {
        const diff = await diffs.of(await headers.byHash(block.hash, signal), signal);
        return addresses.map((address) => diff.changesOf(address));
      }),

    openStorage: (block, address, keys, caller) =>
      timed(caller, async (signal) => {
        const questions = [...new Set(keys)].map((key) => ({ kind: 'slot', address, key }) as const);
        const outcomes = await prover.prove(await headers.byHash(block.hash, signal), questions, signal);
        const failure = outcomes.find(isCoded);
        if (outcomes.every(isCoded) && failure && !(failure instanceof StateGone)) throw failure;

        const nodes = new Set<HashedNode>();
        for (const outcome of outcomes) {
          if (!isCoded(outcome))
            for (const node of provenAs<(typeof questions)[number]>(outcome).nodes) nodes.add(node);
        }
        return [...nodes];
      }),
  };
}
