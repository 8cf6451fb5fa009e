// Checks the bundles of a snapshot as one whole, and a table of balances against them.
import type { CheckedBundle } from '../client/index.js';
import { type GatewayError, ProofError } from '../core/errors.js';
import { type Felt, parseInteger, parseKey, toHex } from '../core/felt.js';
import { isObject } from '../core/wire.js';
import { amountOf, BALANCE_OF, TOTAL_SUPPLY } from '../tokens/getters.js';
import type { Format } from './formats.js';
import { nameOf, unreadable } from './input.js';
import { pairsOf, TITLE_UNCHECKED } from './pairs.js';
import { inRow, readCell } from './table.js';
import { isListed, printTally, reportTally, type SnapshotMark, type Tally } from './tally.js';

export interface SnapshotCheck {
  readonly format?: Format | undefined;
  /** A table to compare with the proof, which is then not printed. */
  readonly balances?: string | undefined;
}

export function markOf(bundle: unknown): SnapshotMark | undefined {
  const mark = isObject(bundle) && isObject(bundle.snapshot) ? bundle.snapshot : {};
  return typeof mark.addresses === 'number' ? { addresses: mark.addresses, all: mark.all === true } : undefined;
}

export async function verifySnapshot(
  bundles: AsyncIterable<CheckedBundle>,
  mark: SnapshotMark,
  { format = 'csv', balances: table }: SnapshotCheck,
): Promise<void> {
  const rowOf = new Map<string, number>();
  const [owners, amounts]: [Felt[], (bigint | undefined)[]] = [[], []];
  let [block, token, getter, supply]: [CheckedBundle['block']?, Felt?, string?, bigint?] = [];
  let assumesDeclared = false;
  for await (const bundle of bundles) {
    block ??= bundle.block;
    if (bundle.block?.hash !== block?.hash) throw new ProofError('WRONG_BLOCK', 'The snapshot mixes two blocks.');
    for (const { address, function: name = '', calldata, result, error, ...call } of bundle.calls) {
      assumesDeclared ||= call.assumesDeclared;
      token ??= address;
      const [owner, more] = calldata;
      if (BALANCE_OF.includes(name)) getter ??= name;
      const fits = owner === undefined ? TOTAL_SUPPLY.includes(name) : name === getter && more === undefined;
      if (address !== token || !fits) throw notWhole("it has a call that is not for its token's balances or supply");
      if (error && owner !== 0n) throw error;
      const amount = result && amountOf(result);
      if (owner === undefined) supply = amount;
      else if (rowOf.has(owner.toString(32))) throw notWhole(`it has ${toHex(owner)} twice`);
      else {
        rowOf.set(owner.toString(32), owners.length);
        owners.push(owner);
        amounts.push(amount);
      }
    }
  }
  if (owners.length !== mark.addresses) throw notWhole(`it has ${owners.length} of its ${mark.addresses} addresses`);
  if (!block || token === undefined) throw notWhole('it has no call');

  const tally = { token, owners, amounts, supply, assumesDeclared };
  if (table === undefined) await printTally(tally, mark, format);
  else await compare(table, tally, rowOf, mark);
  reportTally(tally, mark, `block ${block.number} (${toHex(block.hash)})`);
}

async function compare(
  table: string,
  { owners, amounts }: Tally,
  rowOf: ReadonlyMap<string, number>,
  mark: SnapshotMark,
): Promise<void> {
  const name = nameOf(table);
  const unseen = new Set([...amounts.keys()].filter((row) => isListed(amounts[row], mark)));
  let [hasMore, hasTitle] = [false, false];
  for await (const { row, first, second, ...pair } of pairsOf(table, ['owner', 'amount'])) {
    const [owner, stated] = readCell(
      name,
      row,
      () => [parseKey(first, 'owner'), parseInteger(second, 'amount')] as const,
    );
    const place = rowOf.get(owner.toString(32)) ?? -1;
    const amount = amounts[place];
    if (amount === undefined) throw inRow(name, row, 'the proof has no balance for this owner');
    if (amount !== stated) throw inRow(name, row, `it says ${stated}, but the proven balance is ${amount}`);
    if (!unseen.delete(place) && isListed(amount, mark)) throw inRow(name, row, 'this owner is listed twice');
    hasMore ||= pair.hasMore;
    hasTitle ||= pair.hasTitle ?? false;
  }
  const [missing] = unseen;
  if (missing !== undefined) {
    throw unreadable(`${name} lacks ${unseen.size} of the proof's owners, such as ${toHex(owners[missing] as Felt)}.`);
  }
  process.stderr.write(`${name} agrees with the proof.${hasMore ? ' Its other columns were NOT checked.' : ''}\n`);
  if (hasTitle) process.stderr.write(TITLE_UNCHECKED);
}

function notWhole(why: string): GatewayError {
  return unreadable(`The file is not one whole snapshot: ${why}.`);
}
