// What the page knows of each chain without asking a gateway.
import type { ClientOptions } from 'proofgate/client';

export interface Network {
  readonly title: string;
  /** Pins the chain id. `network` pins the sequencer's key too. */
  readonly chain: Pick<ClientOptions, 'network' | 'chainId'>;
  readonly sequencerKey?: bigint;
  /** The tokens whose balances an address's page shows. */
  readonly tokens: readonly bigint[];
  readonly names: ReadonlyMap<bigint, string>;
  /** The account whose balances the first page shows. */
  readonly featured?: bigint;
}

const ETH = 0x49d36570d4e46f48e99674bd3fcc84644ddd6b96f7c741b1562b82f9e004dc7n;
const STRK = 0x4718f5a0fc34cc1af16a1cdee98ffb20c31f5cd61d6ab07201858f4287c938dn;

const FEE_TOKENS = {
  tokens: [ETH, STRK],
  names: new Map([
    [ETH, 'ETH'],
    [STRK, 'STRK'],
  ]),
};

export type NetworkName = 'mainnet' | 'sepolia' | 'demo' | 'other';

export const NETWORKS: Readonly<Record<NetworkName, Network>> = {
  mainnet: { title: 'Mainnet', chain: { network: 'mainnet' }, ...FEE_TOKENS },
  sepolia: { title: 'Sepolia', chain: { network: 'sepolia' }, ...FEE_TOKENS },
  demo: {
    title: 'Demo chain',
    chain: { chainId: 'PROOFGATE_DEMO' },
    sequencerKey: 0x5417c5fe731174b2657424335f95bddbb0e3f8d18ed6d830e7528df129cfc04n,
    tokens: [0x1001n, 0x1002n, 0x1003n, 0x1004n, 0x1005n],
    names: new Map([
      [0xa1n, 'Treasury'],
      [0xa2n, 'Trader'],
      [0xa3n, 'Merchant'],
      [0xa4n, 'Collector'],
      [0xa5n, 'Saver'],
      [0x1001n, 'Gold'],
      [0x1002n, 'Silver'],
      [0x1003n, 'Dollar'],
      [0x1004n, 'Points'],
      [0x1005n, 'Badges'],
      [0x1006n, 'Registry'],
    ]),
    featured: 0xa1n,
  },
  other: { title: 'Another chain', chain: {}, tokens: [], names: new Map() },
};

export function isNetwork(name: unknown): name is NetworkName {
  return typeof name === 'string' && Object.hasOwn(NETWORKS, name);
}
