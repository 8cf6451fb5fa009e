// Tokens as the client gives them. They answer from their getters, or from their storage where that is asked for.
import { u256Felts } from '../cairo/address.js';
import type { StoredErc20 } from '../cairo/erc20.js';
import type { StoredErc721 } from '../cairo/erc721.js';
import { checkOwnerCount, MAX_TOKEN_TEXT_BYTES } from '../cairo/token.js';
import { decodeAddress, decodeUnsigned } from '../cairo/values.js';
import { GatewayError, messageOf, publicCode } from '../core/errors.js';
import { type Felt, type FeltInput, parseKey } from '../core/felt.js';
import { type CallReverted, unknownChainId } from '../vm/failure.js';
import {
  amountOf,
  BALANCE_OF,
  type Getters,
  isRevert,
  lacksFunction,
  type Names,
  onlyFelt,
  TOTAL_SUPPLY,
  textOf,
} from './getters.js';

const MAX_URI_BYTES = 2 ** 18;
const OWNER_OF: Names = ['owner_of', 'ownerOf'];
/** How libraries word the revert for a token that nobody owns. */
const NO_SUCH_TOKEN = /invalid.token.id|non.?existent.token|token.(does.not.exist|not.(found|minted))/i;

export type TokenSource = 'GETTERS' | 'STORAGE';

export interface TokenParts<Stored> {
  readonly stored: Stored;
  readonly getters: Getters;
  /** The caller's choice, which never falls back. */
  readonly source: TokenSource | undefined;
  /** The source when last seen. It decides what to fetch first, never the result. */
  readonly seen: { source?: TokenSource };
}

/** One token at one block. */
abstract class Token<Stored extends StoredErc20 | StoredErc721> {
  protected readonly stored: Stored;
  readonly #parts: TokenParts<Stored>;
  readonly #signs: Names;
  #source: Promise<TokenSource> | undefined;

  /** A contract that has none of the functions in `signs` is no token of this kind. */
  constructor(parts: TokenParts<Stored>, signs: Names) {
    this.stored = parts.stored;
    this.#parts = parts;
    this.#signs = signs;
  }

  /**
   * Where the answers come from.
   * @example await state.erc20(token).source(); // 'GETTERS'
   */
  source(): Promise<TokenSource> {
    this.#source ??= this.#findSource();
    return this.#source;
  }

  /**
   * The family of variable names in the token's storage, or "unknown".
   * @example await state.erc20(token).layout(); // 'starkgate'
   */
  async layout(): Promise<string> {
    const layout = this.stored.layout();
    layout.catch(() => {});
    if ((await this.source()) === 'STORAGE') return layout;
    return layout.catch((error: unknown) =>
      publicCode(error) === 'UNKNOWN_LAYOUT' ? 'unknown' : Promise.reject(error),
    );
  }

  /**
   * Null where the token has none.
   * @example await state.erc20(token).name();
   */
  name(): Promise<string | null> {
    return this.answer(
      () => this.text(['name'], [], MAX_TOKEN_TEXT_BYTES),
      () => this.stored.name(),
    );
  }

  /**
   * Null where the token has none.
   * @example await state.erc20(token).symbol();
   */
  symbol(): Promise<string | null> {
    return this.answer(
      () => this.text(['symbol'], [], MAX_TOKEN_TEXT_BYTES),
      () => this.stored.symbol(),
    );
  }

  /** @example await state.erc20(token).balanceOf(owner); */
  async balanceOf(owner: FeltInput): Promise<bigint> {
    return (await this.balances([owner]))[0] as bigint;
  }

  /**
   * One amount for each owner, in order. It takes at most 1,000 owners.
   * @example await state.erc20(token).balances([alice, bob]);
   */
  async balances(owners: readonly FeltInput[]): Promise<bigint[]> {
    if (!Array.isArray(owners)) throw new GatewayError('BAD_USER_INPUT', 'Invalid owners: expected a list.');
    checkOwnerCount(owners.length);
    const addresses = owners.map((owner) => parseKey(owner, 'owner'));
    return this.answer(
      () => Promise.all(addresses.map((owner) => this.#balance(owner))),
      () => this.stored.balances(addresses),
    );
  }

  /** Starts the likely read before the source is settled, so that the two share a proof call. */
  protected async answer<T>(fromGetters: () => Promise<T>, fromStorage: () => Promise<T>): Promise<T> {
    const read = { GETTERS: fromGetters, STORAGE: fromStorage };
    const likely = this.#parts.source ?? this.#parts.seen.source ?? 'GETTERS';
    const early = read[likely]();
    early.catch(() => {});
    const source = await this.source();
    return source === likely ? early : read[source]();
  }

  protected optional(names: Names, calldata?: readonly Felt[]): Promise<readonly Felt[] | undefined> {
    return this.#parts.getters.result(names, calldata);
  }

  protected async required(names: Names, calldata?: readonly Felt[]): Promise<readonly Felt[]> {
    return (await this.optional(names, calldata)) ?? Promise.reject(lacks(names));
  }

  protected async text(names: Names, calldata: readonly Felt[], maxBytes: number): Promise<string | null> {
    const result = await this.optional(names, calldata);
    return result ? textOf(result, maxBytes) : null;
  }

  /** A getter may revert where there is nothing to give. That is 0 only if the token's storage bears it out. */
  protected async zeroIf(error: unknown, isBorneOut: (revert: CallReverted) => Promise<boolean>): Promise<bigint> {
    if (!isRevert(error) || lacksFunction(error)) throw error;
    const isZero = await isBorneOut(error).catch((other: unknown) =>
      Promise.reject(publicCode(other) === 'UNKNOWN_LAYOUT' ? error : other),
    );
    if (!isZero) throw error;
    return 0n;
  }

  #balance(owner: Felt): Promise<bigint> {
    const amount = this.required(BALANCE_OF, [owner]).then(amountOf);
    if (owner !== 0n) return amount;
    // Many tokens refuse the address 0.
    const stored = this.stored.balanceOf(owner);
    stored.catch(() => {});
    return amount.catch((error: unknown) => this.zeroIf(error, async () => (await stored) === 0n));
  }

  async #findSource(): Promise<TokenSource> {
    const { source, getters, seen } = this.#parts;
    if (source === 'STORAGE') return this.stored.layout().then(() => source);
    try {
      if (!(await getters.hasAny(this.#signs))) throw lacks(this.#signs);
      seen.source = 'GETTERS';
    } catch (error) {
      if (source || !isUnrunnable(error)) throw error;
      seen.source = 'STORAGE';
    }
    return seen.source;
  }
}

export class Erc20 extends Token<StoredErc20> {
  constructor(parts: TokenParts<StoredErc20>) {
    // A collection has a name, balances and often a supply, but neither of these.
    super(parts, ['allowance', 'decimals']);
  }

  /**
   * Null where the token has none.
   * @example await state.erc20(token).decimals(); // 18
   */
  decimals(): Promise<number | null> {
    const fromGetter = async (): Promise<number | null> => {
      const result = await this.optional(['decimals']);
      return result ? Number(decodeUnsigned(onlyFelt(result, 'a u8'), 8)) : null;
    };
    return this.answer(fromGetter, () => this.stored.decimals());
  }

  /** @example await state.erc20(token).totalSupply(); */
  totalSupply(): Promise<bigint> {
    return this.answer(
      () => this.required(TOTAL_SUPPLY).then(amountOf),
      () => this.stored.totalSupply(),
    );
  }

  /** @example await state.erc20(token).allowance(owner, spender); */
  async allowance(owner: FeltInput, spender: FeltInput): Promise<bigint> {
    const pair = [parseKey(owner, 'owner'), parseKey(spender, 'spender')] as const;
    return this.answer(
      () => this.required(['allowance'], pair).then(amountOf),
      () => this.stored.allowance(...pair),
    );
  }
}

export class Erc721 extends Token<StoredErc721> {
  constructor(parts: TokenParts<StoredErc721>) {
    super(parts, OWNER_OF);
  }

  /**
   * 0 for a token that does not exist.
   * @example await state.erc721(collection).ownerOf(1n);
   */
  async ownerOf(tokenId: FeltInput): Promise<Felt> {
    const id = u256Felts(tokenId, 'tokenId');
    const fromStorage = (): Promise<Felt> => this.stored.ownerOf(tokenId);
    // An upgrade leaves the old map of owners behind, so its 0 counts only if the getter looked there.
    const foundNoOwner = async ({ slots, trace }: CallReverted): Promise<boolean> => {
      const [owner, slot] = await Promise.all([fromStorage(), this.stored.ownerSlot(tokenId)]);
      return owner === 0n && slots.some(({ address, key }) => address === trace[0]?.address && key === slot);
    };
    const fromGetter = (): Promise<Felt> =>
      this.required(OWNER_OF, id).then(
        (result) => decodeAddress(onlyFelt(result, 'an address')),
        (error: unknown) =>
          isRevert(error) && NO_SUCH_TOKEN.test(error.message) ? 0n : this.zeroIf(error, foundNoOwner),
      );
    return this.answer(fromGetter, fromStorage);
  }

  /**
   * Null where the collection has none. The text is the contract's own, so check it before you follow it.
   * @example await state.erc721(collection).tokenUri(1n);
   */
  async tokenUri(tokenId: FeltInput): Promise<string | null> {
    const id = u256Felts(tokenId, 'tokenId');
    return this.answer(
      () => this.text(['token_uri', 'tokenURI', 'tokenUri'], id, MAX_URI_BYTES),
      () =>
        Promise.reject(
          new GatewayError('UNKNOWN_LAYOUT', 'A token URI is computed by a getter, and is not in storage.'),
        ),
    );
  }
}

/** A node cannot cause this: what it withholds or leaves unverified is PROOF_UNAVAILABLE. */
function isUnrunnable(error: unknown): boolean {
  return publicCode(error) === 'CALL_UNSUPPORTED' && messageOf(error) !== unknownChainId().message;
}

function lacks(names: Names): GatewayError {
  return new GatewayError(
    'UNKNOWN_LAYOUT',
    `The contract is not such a token: it has no function ${names.join(' or ')}.`,
  );
}
