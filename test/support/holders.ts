// A token with many holders, for snapshots.
import { toHex } from '../../src/core/felt.js';
import type { Chain } from '../../src/demo/chain.js';
import { snKeccak } from '../../src/demo/storage.js';
import { invoke } from '../../src/demo/transactions.js';
import { CAMEL_TOKEN, deploy, slotOf } from './programs.js';
import { ACCOUNT, scattered } from './world.js';

export const TRANSFER = snKeccak('Transfer');

/** Mines two blocks. The first deploys the token, and the second mints 1000, 1001, 1002 … to its `count` owners. */
export function mineToken(chain: Chain, token: bigint, count: number) {
  const owners = scattered(count, token);
  const slots = owners.map((owner) => slotOf('ERC20_balances', owner));
  const amounts = owners.map((_, index) => BigInt(1000 + index));
  const supply = amounts.reduce((sum, amount) => sum + amount, 0n);
  deploy(chain, CAMEL_TOKEN, [token]);
  const write = (key: bigint, value: bigint) => [token, key, value] as const;
  const events = owners.map((owner, index) => [token, [TRANSFER, 0n, owner], [amounts[index], 0n]] as const);
  chain.mine({
    storage: [write(slotOf('ERC20_total_supply'), supply), ...slots.map((slot, index) => write(slot, amounts[index]))],
    transactions: [invoke(ACCOUNT, token, [], { events })],
  });

  let turn = 0;
  return {
    owners,
    supply,
    /** Mines a block in which `transfers` owners each give 1 to the next. */
    trade(transfers = 1) {
      const moved = Array.from({ length: 2 * transfers }, (_, index) => {
        const slot = slots[turn++ % count];
        return write(slot, chain.storageAt(token, slot) + (index % 2 ? 1n : -1n));
      });
      return chain.mine({ storage: moved });
    },
    /** What a snapshot of all the owners prints at that block. */
    csvAt: (number: number) =>
      `owner,amount\n${owners.map((owner, index) => `${toHex(owner)},${chain.storageAt(token, slots[index], number)}\n`).join('')}`,
  };
}
