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
  /** A token whose variable names follow no known layout. */
  points: 0x1004n,
  /** An OpenZeppelin ERC-721, with the ids 1 to 12. */
  badges: 0x1005n,
  /** A few hundred slots, and a variable of each kind. */
  registry: 0x1006n,
} as const;

export type ClassName = 'account' | keyof typeof CONTRACTS;

/** The real hashes of the classes in classes.ts, which is why they are not short. */
export const CLASS_HASHES: Readonly<Record<ClassName, bigint>> = {
  account: 0x32a93b86184b700e380b1f73ca5717eea7ca342e63edca6c3c6bac7f79c04cen,
  gold: 0xe5f40de87051856f0de16f6c00af327bed654132fc4db17c683bf7fd33929bn,
  silver: 0x2145f7702274818ce00f981d711edab596d6bc84e3a2be429d572a7dc168f1bn,
  dollar: 0x6a2178e72e6ef183aa33a4c1ceece31085829e87f0fdfd2e4326dbcdc1d650fn,
  points: 0x46f81d01fc3192b9e7f1200c5729ed33c11951166dd42d135e2015e3b3a93aan,
  badges: 0x5b60de350bb2254c43b6094190cf27c4621926832023c0487246cc368ea54cdn,
  registry: 0x214a03f3735ed93915cdd68389c0eda8e46f789b09757dccb00db5048d0d202n,
};

/** Blocks 0 to 29 exist from the start, and stay provable for as long as the demo runs. */
export const PAST_BLOCKS = 30;
