import type { State } from 'proofgate/client';
import { type Failure, failureOf, nullOn } from '../failure.js';

/** The client would otherwise read the storage of a token that it cannot run, and the page says that it ran it. */
const BY_CODE = { source: 'GETTERS' } as const;

export interface Token {
  readonly name: string | null;
  readonly symbol: string | null;
  /** 0 for a collection, and null where the token does not say. */
  readonly decimals: number | null;
}

export interface Holding extends Token {
  readonly balance: bigint;
}

export type HoldingRow = { readonly token: bigint } & (
  | { readonly holding: Holding; readonly failure?: undefined }
  | { readonly holding?: undefined; readonly failure: Failure }
);

export async function readHolding(state: State, address: bigint, owner: bigint): Promise<Holding> {
  const [fungible, collection] = [state.erc20(address, BY_CODE), state.erc721(address, BY_CODE)];
  const of = async (token: typeof fungible | typeof collection): Promise<Holding> => {
    const [name, symbol, decimals, balance] = await Promise.all([
      token.name(),
      token.symbol(),
      'decimals' in token ? token.decimals() : 0,
      token.balanceOf(owner),
    ]);
    return { name, symbol, decimals, balance };
  };
  return (await of(fungible).catch(nullOn('UNKNOWN_LAYOUT'))) ?? of(collection);
}

/** One token's failure leaves the others standing. It is never shown as 0. */
export function readHoldings(state: State, tokens: readonly bigint[], owner: bigint): Promise<HoldingRow[]> {
  return Promise.all(
    tokens.map((token) =>
      readHolding(state, token, owner).then(
        (holding) => ({ token, holding }),
        (error: unknown) => ({ token, failure: holdingFailure(error) }),
      ),
    ),
  );
}

function holdingFailure(error: unknown): Failure {
  const failure = failureOf(error);
  if (failure.code !== 'UNKNOWN_LAYOUT') return failure;
  return {
    ...failure,
    title: 'Not a token',
    detail: 'Nothing at this address answers as an ERC-20 or an ERC-721 does.',
  };
}

/** Null unless the contract is itself an ERC-20 that can be run. Its other facts do not depend on that. */
export async function readToken(state: State, address: bigint): Promise<(Token & { supply: bigint }) | null> {
  const token = state.erc20(address, BY_CODE);
  return Promise.all([token.name(), token.symbol(), token.decimals(), token.totalSupply()]).then(
    ([name, symbol, decimals, supply]) => ({ name, symbol, decimals, supply }),
    nullOn(
      'UNKNOWN_LAYOUT',
      'CONTRACT_NOT_FOUND',
      'CALL_REVERTED',
      'CALL_UNSUPPORTED',
      'PROOF_UNAVAILABLE',
      'LIMIT_EXCEEDED',
    ),
  );
}
