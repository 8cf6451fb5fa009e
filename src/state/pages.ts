import { sleep } from '../core/async.js';
import { GatewayError } from '../core/errors.js';
import type { Felt } from '../core/felt.js';
import type { Question } from '../core/question.js';
import { type Comparison, compare, type Difference, type Side, type Window } from '../trie/compare.js';
import type { HashedNode } from '../trie/node.js';
import { StateGone } from '../upstream/faults.js';
import { Gap, type ProvenPath, provePath } from '../verify/state.js';
import type { BlockView } from './view.js';

/** A node's three felts. */
const NODE_BYTES = 96;

/** One trie of one block. */
export interface Trie {
  readonly view: BlockView;
  readonly question: (key: Felt) => Question & { kind: 'slot' | 'leaf' | 'class' };
  readonly path: (key: Felt) => Promise<ProvenPath>;
}

export function storageTrie(view: BlockView, address: Felt): Trie {
  return { view, question: (key) => ({ kind: 'slot', address, key }), path: (key) => view.storagePath(address, key) };
}

export function contractsTrie(view: BlockView): Trie {
  const question = (address: Felt) => ({ kind: 'leaf', address }) as const;
  return { view, question, path: (address) => view.prove(question(address)) };
}

export function classesTrie(view: BlockView): Trie {
  const question = (hash: Felt) => ({ kind: 'class', hash }) as const;
  return { view, question, path: (hash) => view.prove(question(hash)) };
}

/** Where a page ended, and under which roots that holds. */
export interface Position {
  readonly roots: readonly Felt[];
  readonly key: Felt;
}

export interface PageRequest extends Window {
  readonly first: number;
  readonly after?: Position | undefined;
}

export interface Page<Item> {
  readonly items: readonly Item[];
  readonly roots: readonly Felt[];
  /** Whether a further item lies within the bounds asked. */
  readonly hasMore: boolean;
  /** Pass it as `after` for the next page. Undefined on the last. */
  readonly next: Position | undefined;
}

export interface RangeProof {
  readonly root: Felt;
  readonly origin: Felt;
  readonly end: Felt;
  readonly nodes: readonly HashedNode[];
}

export interface LeafPage extends Page<{ readonly key: Felt; readonly value: Felt }> {
  /** Undefined when a cursor had already reached the upper bound, which leaves no range to prove. */
  readonly proof: RangeProof | undefined;
}

/** The leaves of a trie within a window, with none left out. */
export async function listLeaves(trie: Trie, request: PageRequest, maxKb: number): Promise<LeafPage> {
  const { items, roots, hasMore, known, origin } = await explore({ after: trie }, request, maxKb);
  const [root] = roots as [Felt];
  const pathTo = (key: Felt): ProvenPath => {
    // The hash function only names a gap, and there can be none.
    const path = provePath(known, 'pedersen', root, key);
    if (path instanceof Gap) throw new Error('A page lacks a node that it was walked through.');
    return path;
  };
  const leaves = items.map(({ key }) => pathTo(key));
  for (const leaf of leaves) trie.view.prime(trie.question(leaf.key), leaf);
  const entries = leaves.map(({ key, leaf }) => ({ key, value: leaf }));
  const page = pageOf(entries, roots, hasMore);
  if (origin > request.to) return { ...page, proof: undefined };

  const end = page.next?.key ?? request.to;
  const nodes = new Map([...pathTo(origin).nodes, ...pathTo(end).nodes].map((node) => [node.hash, node]));
  return { ...page, proof: { root, origin, end, nodes: [...nodes.values()] } };
}

/** The keys within a window whose leaves differ between two tries. */
export async function listDifferences(
  before: Trie,
  after: Trie,
  request: PageRequest,
  maxKb: number,
): Promise<Page<Difference>> {
  const { items, roots, hasMore } = await explore({ before, after }, request, maxKb);
  return pageOf(items, roots, hasMore);
}

function pageOf<Item extends { key: Felt }>(
  items: readonly Item[],
  roots: readonly Felt[],
  hasMore: boolean,
): Page<Item> {
  const last = items.at(-1);
  return { items, roots, hasMore, next: hasMore && last ? { roots, key: last.key } : undefined };
}

interface Explored extends Omit<Page<Difference>, 'next'> {
  readonly known: ReadonlyMap<Felt, HashedNode>;
  readonly origin: Felt;
}

/**
 * Walks and proves together. A verified node names its children, so each round asks for one key under every unopened
 * hash that stands in the way. It stops at `first` items, at the upper bound, or when bytes or time run short.
 */
async function explore(tries: { before?: Trie; after: Trie }, request: PageRequest, maxKb: number): Promise<Explored> {
  const { operation } = tries.after.view;
  const { deadline } = operation;
  const { after: cursor, to, first } = request;
  const origin = cursor && cursor.key >= request.from ? cursor.key + 1n : request.from;
  const known = new Map<Felt, HashedNode>();
  const open = async (side: Side, key: Felt): Promise<Felt> => {
    const path = await tries[side]?.path(key);
    for (const node of path?.nodes ?? []) known.set(node.hash, node);
    return path?.root ?? 0n;
  };

  const start = origin > to ? to : origin;
  const [before, after] = await Promise.all([open('before', start), open('after', start)]);
  const roots = tries.before ? [before, after] : [after];
  if (cursor && String(cursor.roots) !== String(roots)) throw staleCursor();
  if (origin > to) return { items: [], roots, hasMore: false, known, origin };

  let windDown: Promise<'late'> | undefined;
  for (let obstacle: unknown; ; ) {
    const progress = compare(known, { before, after }, { from: origin, to }, first);
    if (progress.probes.length === 0)
      return { items: progress.settled, hasMore: progress.moreFollow, roots, known, origin };

    const soFar = cutShort(progress);
    const spent = known.size * NODE_BYTES > maxKb * 1024 || deadline.msUntilWindDown <= 0;
    // Where the state has gone, the whole page at the new head is better than part of it at this one.
    const stateGone = obstacle instanceof StateGone && !operation.mayRunAgain(tries.after.view);
    if (soFar.length > 0 && (spent || stateGone)) return { items: soFar, hasMore: true, roots, known, origin };
    if (obstacle) throw obstacle;

    const round = Promise.allSettled(progress.probes.map(({ side, key }) => open(side, key)));
    if (soFar.length > 0) windDown ??= sleep(deadline.msUntilWindDown + 1, deadline.signal).then(late, late);
    const results = await (soFar.length > 0 && windDown ? Promise.race([round, windDown]) : round);
    if (results === 'late') return { items: soFar, hasMore: true, roots, known, origin };
    obstacle = results.find((result) => result.status === 'rejected')?.reason;
  }
}

function late(): 'late' {
  return 'late';
}

/** The items that can be given now with a true promise that more follow. */
function cutShort({ settled, moreFollow }: Comparison): Difference[] {
  return moreFollow ? settled : settled.slice(0, -1);
}

function staleCursor(): GatewayError {
  return new GatewayError(
    'CURSOR_STALE',
    'The cursor was made under another trie root. Pin the block with `at`, or go on in the new state by passing the ' +
      'last key plus one as `from`.',
  );
}
