// A token's balances, as `snapshot` and `verify` report them.
import { GatewayError } from '../core/errors.js';
import { type Felt, toHex } from '../core/felt.js';
import { type Format, formatter } from './formats.js';
import { print } from './output.js';

const ROWS_PER_WRITE = 5000;

export interface Tally {
  readonly token: Felt;
  /** Each once. */
  readonly owners: readonly Felt[];
  /** One for each owner. Many tokens refuse the address 0, which then has none. */
  readonly amounts: (bigint | undefined)[];
  readonly supply: bigint | undefined;
  readonly assumesDeclared: boolean;
}

/** What each bundle of a snapshot says of the whole. No proof covers it: it only shows a file that was cut short. */
export interface SnapshotMark {
  readonly addresses: number;
  /** Whether these are meant to be all the token's holders. Those who hold nothing are then not listed. */
  readonly all: boolean;
}

export function isListed(amount: bigint | undefined, { all }: SnapshotMark): amount is bigint {
  return amount !== undefined && !(all && amount === 0n);
}

export async function printTally({ owners, amounts }: Tally, mark: SnapshotMark, format: Format): Promise<void> {
  const text = formatter(format, ['owner', 'amount']);
  for (let start = 0; start === 0 || start < owners.length; start += ROWS_PER_WRITE) {
    const rows = owners.slice(start, start + ROWS_PER_WRITE).flatMap((owner, index) => {
      const amount = amounts[start + index];
      return isListed(amount, mark) ? [[toHex(owner), String(amount)]] : [];
    });
    if (await print(text(rows))) continue;
    throw new GatewayError('BAD_USER_INPUT', 'The output is incomplete: its reader has gone (EPIPE).');
  }
}

/** Says what is proven at `where`. Throws if the list was to be whole, and the sum does not show that. */
export function reportTally(
  { token, amounts, supply, assumesDeclared }: Tally,
  mark: SnapshotMark,
  where: string,
): void {
  const listed = amounts.filter((amount) => isListed(amount, mark));
  const sum = listed.reduce((total, amount) => total + amount, 0n);
  const say = (text: string): void => void process.stderr.write(`${text}\n`);
  say(`${listed.length} balances of token ${toHex(token)} are proven at ${where}.`);
  if (assumesDeclared) say('The token runs a Cairo 0 class by its hash, whose declaration cannot be proven.');
  if (!mark.all && amounts.includes(undefined))
    say('The address 0x0 is left out, as the token refuses to answer for it.');
  const comparison =
    supply === undefined
      ? 'and no total supply is proven to compare that with'
      : sum === supply
        ? 'which is the total supply, so no holder is missing'
        : `which is ${sum < supply ? `${supply - sum} less` : `${sum - supply} more`} than the total supply of ${supply}`;
  say(`They add up to ${sum}, ${comparison}.`);
  if (!mark.all || sum === supply) return;
  throw new GatewayError(
    'PROOF_UNAVAILABLE',
    'Each balance is proven, but not that these are all the holders. The node may lack events, or the token may move ' +
      'balances without them, or round them.',
  );
}
