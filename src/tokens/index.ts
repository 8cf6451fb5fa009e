// Cairo variables and tokens. This file is all that a reader of slots loads: the rest comes with the first use.
import { checkOptions } from '../core/options.js';
import type { Hasher } from '../hash/hasher.js';
import type { BlockView } from '../state/view.js';
import type * as full from './token.js';
import type { TokenOptions, TokenReader, Tokens } from './tokens.js';

export type { TokenSource } from './token.js';
export type { TokenOptions, TokenReader };

const SHARED = ['source', 'layout', 'name', 'symbol', 'balanceOf', 'balances'] as const;
const ERC20 = [...SHARED, 'decimals', 'totalSupply', 'allowance'] as const;
const ERC721 = [...SHARED, 'ownerOf', 'tokenUri'] as const;

/** A fungible token at one block. Methods that are called together share their proof calls. */
export type Erc20 = Pick<full.Erc20, (typeof ERC20)[number]>;
/** A collection of non-fungible tokens at one block. Methods that are called together share their proof calls. */
export type Erc721 = Pick<full.Erc721, (typeof ERC721)[number]>;

type Methods<Name extends string> = Record<Name, (...args: never[]) => Promise<unknown>>;

export class LazyTokens {
  #tokens: Tokens | undefined;

  constructor(private readonly hasher: Hasher) {}

  /** The coming proof call waits for the code, so that the reads of `task` can join it. */
  async use<T>(view: BlockView, task: (tokens: Tokens) => Promise<T>): Promise<T> {
    if (!this.#tokens) {
      const { Tokens } = await view.hold(import('./tokens.js'));
      this.#tokens ??= new Tokens(this.hasher);
    }
    return task(this.#tokens);
  }

  erc20(reader: TokenReader, options: TokenOptions): Erc20 {
    return this.#forward(reader, options, ERC20, (tokens) => tokens.erc20(reader, options));
  }

  erc721(reader: TokenReader, options: TokenOptions): Erc721 {
    return this.#forward(reader, options, ERC721, (tokens) => tokens.erc721(reader, options));
  }

  /** Stands for a token that is made when one of its methods is first called. */
  #forward<Name extends string, Token extends Methods<Name>>(
    { view }: TokenReader,
    options: TokenOptions,
    names: readonly Name[],
    make: (tokens: Tokens) => Token,
  ): Pick<Token, Name> {
    let token: Token | undefined;
    const methods = {} as Methods<Name>;
    for (const name of names) {
      methods[name] = (...args) =>
        this.use(view, (tokens) => {
          if (!token) checkOptions(options, 'layout source');
          token ??= make(tokens);
          return token[name](...args);
        });
    }
    return methods as Pick<Token, Name>;
  }
}
