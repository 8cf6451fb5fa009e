// A simulated Juno, which sets no limit on a call.
import { setTimeout as sleep } from 'node:timers/promises';
import { type Felt, TRIE_HEIGHT, toHex } from '../src/core/felt.js';
import { Chain } from '../src/demo/chain.js';
import { FELT } from '../src/demo/programs/contract.js';
import { erc20 } from '../src/demo/programs/tokens.js';
import { serveNode } from '../src/demo/server.js';
import { invoke } from '../src/demo/transactions.js';
import { deploy as deployClass, slotOf } from '../test/support/programs.js';
import { SimulatedNode } from '../test/support/simulated-node.js';
import { ACCOUNT, CLASS, hasher, scattered, smallChain, TOKEN } from '../test/support/world.js';
import { expose } from './remote.js';

export interface Page {
  readonly storage: { address: string; keys: string[] }[];
  readonly values: string[];
}

export interface Holdings {
  readonly tokens: string[];
  readonly owners: string[];
  /** The two felts of each balance, by token and then by owner. */
  readonly values: string[];
}

const BALANCES = 'ERC20_balances';
const TOKEN_CLASS = erc20(
  { name: 'name', symbol: 'symbol', decimals: 18n, supply: 'supply', balances: BALANCES, allowances: 'allowances' },
  FELT,
);
const PROOF = 'starknet_getStorageProof';
const DEPTH = 22;
const chain = new Chain(hasher, { keepBlocks: 32 });
const simulated = new SimulatedNode(chain, 'juno-new');
const calls: Record<string, number> = {};
let delayMs = 0;
let seed = 0n;
let prepared = { address: 'none', reply: Buffer.alloc(0) };

const fresh = (count: number): Felt[] => scattered(count, ++seed);

/** One neighbour at each level makes a path as long as it is among four million keys. */
function neighbours(key: Felt): Felt[] {
  return Array.from({ length: DEPTH }, (_, level) => key ^ (1n << BigInt(TRIE_HEIGHT - 1 - level)));
}

function deploy(contracts: readonly { address: Felt; keys: Felt[] }[], deep: boolean): Page {
  const padded = (keys: Felt[]): Felt[] => (deep ? [...keys.flatMap(neighbours), ...keys] : keys);
  let value = seed << 32n;
  chain.mine({
    deploy: padded(contracts.map(({ address }) => address)).map((address) => [address, CLASS]),
    storage: contracts.flatMap(({ address, keys }) => padded(keys).map((key) => [address, key, ++value] as const)),
  });
  return {
    storage: contracts.map(({ address, keys }) => ({ address: toHex(address), keys: keys.map(toHex) })),
    values: contracts.flatMap(({ address, keys }) => keys.map((key) => toHex(chain.storageAt(address, key)))),
  };
}

const balanceSlots = new Map<string, Felt>();

/** Read from storage, so that the yardstick does not pay for the simulator's machine. */
function balanceOf({ contract_address, calldata: [owner] }): string[] {
  const slot = balanceSlots.get(owner) as Felt;
  return [slot, slot + 1n].map((key) => toHex(chain.storageAt(BigInt(contract_address), key)));
}

const methods = {
  async listen(): Promise<string> {
    chain.mine({ declare: [[CLASS, 1n]] });
    const { rpcUrl } = await serveNode(simulated, {
      async intercept({ method, params }, answer, { response }) {
        calls[method] = (calls[method] ?? 0) + 1;
        const isPrepared = method === PROOF && JSON.stringify(params).includes(prepared.address);
        const reply = method === 'starknet_call' ? { result: balanceOf(params[0]) } : isPrepared ? undefined : answer();
        if (delayMs > 0) await sleep(delayMs);
        if (isPrepared) response.end(prepared.reply);
        return reply;
      },
    });
    return rpcUrl;
  },
  /** Another node, with a chain of its own in which each block after the first holds `events` events. */
  async listenWithEvents(blocks: number, events: number): Promise<string> {
    const busy = smallChain();
    for (let block = 1n; block <= blocks; block++) {
      const emitted = fresh(events).map((felt) => [TOKEN, [block, felt], [felt, felt]] as const);
      busy.mine({ transactions: [invoke(ACCOUNT, block, [], { events: emitted })] });
    }
    return (await serveNode(new SimulatedNode(busy, 'juno-new'))).rpcUrl;
  },
  setDelay(milliseconds: number): void {
    delayMs = milliseconds;
  },
  calls: () => calls,
  /** A block with 20 new contracts, each with five u256 values, all 22 levels deep. */
  mineWallet(): Page {
    const words = (): Felt[] => fresh(5).flatMap((key) => [key, key + 1n]);
    return deploy(
      fresh(20).map((address) => ({ address, keys: words() })),
      true,
    );
  },
  /** A block that changes some slots of a page. */
  change({ storage }: Page, count: number): Page {
    const slots = storage.flatMap(({ address, keys }) => keys.map((key) => [BigInt(address), BigInt(key)] as const));
    const changed = fresh(count).map((value) => [...slots[Number(value % BigInt(slots.length))], value] as const);
    chain.mine({ storage: changed });
    return { storage, values: slots.map(([address, key]) => toHex(chain.storageAt(address, key))) };
  },
  /** 20 tokens, 22 levels deep in the contracts trie. */
  mineTokens(): string[] {
    const tokens = fresh(20);
    chain.mine({ deploy: tokens.flatMap(neighbours).map((address) => [address, CLASS]) });
    deployClass(chain, TOKEN_CLASS, tokens);
    return tokens.map(toHex);
  },
  /** A block that gives five new owners a balance in each token, 22 levels deep. */
  mineOwners(tokens: string[]): Holdings {
    const owners = fresh(5).map(toHex);
    for (const owner of owners) balanceSlots.set(owner, slotOf(BALANCES, BigInt(owner)));
    const keys = owners.map((owner) => balanceSlots.get(owner) as Felt).flatMap((key) => [key, ...neighbours(key)]);
    let value = seed << 32n;
    chain.mine({ storage: tokens.flatMap((token) => keys.map((key) => [BigInt(token), key, ++value] as const)) });
    const calls = tokens.flatMap((token) => owners.map((owner) => ({ contract_address: token, calldata: [owner] })));
    return { tokens, owners, values: calls.flatMap(balanceOf) };
  },
  mineContract: (slots: number): Page => deploy([{ address: fresh(1)[0] as Felt, keys: fresh(slots) }], false),
  /** Works a large proof out beforehand. The simulator has one thread, so other calls would otherwise wait for it. */
  prepareProof({ storage }: Page): void {
    const { address, keys } = storage[0] as Page['storage'][number];
    const reply = simulated.answer(PROOF, [
      'latest',
      [],
      [address],
      [{ contract_address: address, storage_keys: keys }],
    ]);
    prepared = { address, reply: Buffer.from(JSON.stringify({ jsonrpc: '2.0', id: 1, ...reply })) };
  },
  write(address: string, key: string, value: bigint): void {
    chain.mine({ storage: [[BigInt(address), BigInt(key), value]] });
  },
};

export type NodeProcess = typeof methods;
expose(methods);
