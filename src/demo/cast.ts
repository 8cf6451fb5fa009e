// Who is on the demo chain. Docs and examples quote these values, so they stay fixed.

/** Each keeps its key in `Account_public_key`. The treasury's gold changes in every block. */
export const ACCOUNTS = {
  treasury: 0xa1n,
  trader: 0xa2n,
  merchant: 0xa3n,
  collector: 0xa4n,
  saver: 0xa5n,
} as const;

export const CONTRACTS = {
  /** StarkGate's token layout: short strings, and 18 decimals. */
  gold: 0x1001n,
  /** OpenZeppelin's token layout from 0.10: ByteArray name and symbol, and no stored decimals. */
  silver: 0x1002n,
  /** Circle's token layout, with 6 decimals. */
  dollar: 0x1003n,
  /** A token whose variable names follow no known layout, so only its getters can answer. */
  points: 0x1004n,
  /** An OpenZeppelin ERC-721, with the ids 1 to 12. */
  badges: 0x1005n,
  /** A few hundred slots, and a variable of each kind. */
  registry: 0x1006n,
} as const;

export interface Token {
  readonly address: bigint;
  readonly name: string;
  readonly symbol: string;
  readonly decimals: bigint;
  readonly text: 'writeShortString' | 'writeByteArray';
  /** The names in its storage. With none for `decimals`, the number is written into its code. */
  readonly variables: Record<'name' | 'symbol' | 'supply' | 'balances' | 'allowances', string> & {
    decimals?: string;
    minter?: string;
  };
}

const ERC20 = {
  name: 'ERC20_name',
  symbol: 'ERC20_symbol',
  supply: 'ERC20_total_supply',
  balances: 'ERC20_balances',
  allowances: 'ERC20_allowances',
};

export const TOKENS: Readonly<Record<'gold' | 'silver' | 'dollar' | 'points', Token>> = {
  gold: {
    address: CONTRACTS.gold,
    name: 'Demo Gold',
    symbol: 'GOLD',
    decimals: 18n,
    text: 'writeShortString',
    variables: { ...ERC20, decimals: 'ERC20_decimals' },
  },
  silver: {
    address: CONTRACTS.silver,
    name: 'Demo Silver',
    symbol: 'SILVER',
    decimals: 18n,
    text: 'writeByteArray',
    variables: ERC20,
  },
  dollar: {
    address: CONTRACTS.dollar,
    name: 'Demo Dollar',
    symbol: 'DOLLAR',
    decimals: 6n,
    text: 'writeByteArray',
    variables: {
      name: 'name',
      symbol: 'symbol',
      decimals: 'decimals',
      supply: 'total_supply',
      balances: 'balances',
      allowances: 'allowed',
      minter: 'master_minter',
    },
  },
  points: {
    address: CONTRACTS.points,
    name: 'Demo Points',
    symbol: 'POINTS',
    decimals: 2n,
    text: 'writeShortString',
    variables: { name: 'title', symbol: 'ticker', supply: 'issued', balances: 'ledger', allowances: 'mandates' },
  },
};

export type ClassName = 'account' | keyof typeof CONTRACTS;

/** The real hashes of the classes in classes.ts, which is why they are not short. */
export const CLASS_HASHES: Readonly<Record<ClassName, bigint>> = {
  account: 0x59a4f81941ef94cfe41230a33eb0ad85eace169a9392b39140e5428ebc073c2n,
  gold: 0x3c5053abe4d8e7bdc8ec132dc477c054e707e405438565ddccbafed340183fn,
  silver: 0x3ac0b732159a1e14ba90a1f0a84d1cc432068795a0ba75f3a2f1f9fa69436aen,
  dollar: 0x23f2af2904e289b2dffeb86b577f0d1e2cbbf853392c6d8b27281874f6ed521n,
  points: 0x3afa40aeffe96bc517adb9ff748e43c366ad5c53d5e1bdefe45a810fcf62b71n,
  badges: 0x79c25d1a2f146d6f270664f6628b4a00ffe3738815d4a878a2f8f4ae832236dn,
  registry: 0x3775b0e88368c2db78a553771b5f07ab9d8d449ba196bdf04b74466a1c31535n,
};

/** Blocks 0 to 29 exist from the start, and stay provable for as long as the demo runs. */
export const PAST_BLOCKS = 30;
