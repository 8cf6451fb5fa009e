// What happens on the demo chain: the contracts of its first block, and the traffic of each later one.
import { getStarkKey } from '@scure/starknet';
import { type Felt, toHex } from '../core/felt.js';
import type { Hasher } from '../hash/hasher.js';
import { ACCOUNTS, CLASS_HASHES, type ClassName, CONTRACTS } from './cast.js';
import type { Chain } from './chain.js';
import { compiledClassHash } from './class-hash.js';
import { buildClass } from './classes.js';
import { seededRandom, shuffle } from './random.js';
import { contractAt, type StateChanges } from './state.js';
import { type Path, StorageDraft, u256Felts } from './storage.js';

interface Token {
  readonly address: Felt;
  readonly name: string;
  readonly symbol: string;
  readonly decimals: bigint;
  readonly text: 'writeShortString' | 'writeByteArray';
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

const GOLD: Token = {
  address: CONTRACTS.gold,
  name: 'Demo Gold',
  symbol: 'GOLD',
  decimals: 18n,
  text: 'writeShortString',
  variables: { ...ERC20, decimals: 'ERC20_decimals' },
};

const OTHER_TOKENS: readonly Token[] = [
  {
    address: CONTRACTS.silver,
    name: 'Demo Silver',
    symbol: 'SILVER',
    decimals: 18n,
    text: 'writeByteArray',
    variables: ERC20,
  },
  {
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
  {
    address: CONTRACTS.points,
    name: 'Demo Points',
    symbol: 'POINTS',
    decimals: 2n,
    text: 'writeShortString',
    variables: { name: 'title', symbol: 'ticker', supply: 'issued', balances: 'ledger', allowances: 'mandates' },
  },
];

const HOLDERS: readonly Felt[] = Object.values(ACCOUNTS);
/** In whole tokens, for each of HOLDERS. */
const OPENING_BALANCES = [400_000n, 250_000n, 200_000n, 100_000n, 50_000n];
const OPENING_ALLOWANCE = 5_000n;
const BADGES = 12;
const RECORDS = 300;
const BLOCKS_PER_RECORD_CHANGE = 5;
const BLOCKS_PER_BADGE_MOVE = 10;

export class World {
  readonly #random = seededRandom(2);
  readonly #drafts = new Map<Felt, StorageDraft>();
  readonly #nonces = new Map<Felt, Felt>();

  constructor(
    private readonly hasher: Hasher,
    private readonly chain: Chain,
  ) {}

  /** The changes of the block after the chain's head. The caller must mine them before it asks again. */
  nextChanges(): StateChanges {
    this.#drafts.clear();
    this.#nonces.clear();
    const { head } = this.chain;
    if (head) this.#trade(head.number + 1);
    const deployments = head ? {} : this.#open();
    const storage = [...this.#drafts.values()].flatMap((draft) => draft.changes());
    return { ...deployments, storage, nonces: [...this.#nonces] };
  }

  #open(): StateChanges {
    for (const account of HOLDERS) {
      // The address doubles as the private key. Nothing here is worth guarding.
      this.#storage(account).write(['Account_public_key'], BigInt(getStarkKey(toHex(account))));
      this.#sendFrom(account);
    }
    for (const token of [GOLD, ...OTHER_TOKENS]) this.#openToken(token);
    this.#openBadges();
    this.#openRegistry();

    const declare = Object.entries(CLASS_HASHES).map(([name, classHash]) => {
      const { sierra, casm } = buildClass(name as ClassName);
      this.chain.addClass(classHash, sierra, casm);
      return [classHash, compiledClassHash(casm)] as const;
    });
    const deploy = [
      ...HOLDERS.map((account) => [account, CLASS_HASHES.account] as const),
      ...Object.entries(CONTRACTS).map(([name, address]) => [address, CLASS_HASHES[name as ClassName]] as const),
    ];
    return { declare, deploy };
  }

  #openToken({ address, name, symbol, decimals, text, variables }: Token): void {
    const storage = this.#storage(address);
    const unit = 10n ** decimals;
    storage[text]([variables.name], name);
    storage[text]([variables.symbol], symbol);
    if (variables.decimals) storage.write([variables.decimals], decimals);
    if (variables.minter) storage.write([variables.minter], ACCOUNTS.treasury);
    for (const [index, balance] of OPENING_BALANCES.entries()) {
      this.#add(address, [variables.balances, HOLDERS[index] as Felt], balance * unit);
      this.#add(address, [variables.supply], balance * unit);
    }
    storage.writeU256([variables.allowances, ACCOUNTS.treasury, ACCOUNTS.trader], OPENING_ALLOWANCE * unit);
  }

  #openBadges(): void {
    const storage = this.#storage(CONTRACTS.badges);
    storage.writeByteArray(['ERC721_name'], 'Demo Badges');
    storage.writeByteArray(['ERC721_symbol'], 'BADGE');
    for (let id = 1; id <= BADGES; id++) this.#giveBadge(id, this.#pick(HOLDERS));
  }

  #openRegistry(): void {
    const storage = this.#storage(CONTRACTS.registry);
    storage.write(['Ownable_owner'], ACCOUNTS.treasury);
    storage.write(['is_open'], 1n);
    storage.write(['drift'], -42n);
    storage.writeU256(['capacity'], 10n ** 40n);
    storage.writeShortString(['label'], 'Demo Registry');
    storage.writeByteArray(['description'], 'A registry with one variable of each kind, and a few hundred records.');
    storage.writeVec(['members'], HOLDERS);
    for (const author of HOLDERS) {
      for (const subject of HOLDERS) storage.write(['ratings', author, subject], this.#oneTo(5));
    }
    for (let id = 1; id <= RECORDS; id++) storage.write(['records', BigInt(id)], this.#oneTo(1_000_000));
  }

  #trade(number: number): void {
    // Gold moves once in a block, so nothing can cancel the change to the treasury's balance.
    this.#transfer(GOLD, [ACCOUNTS.treasury, this.#pick(HOLDERS.filter((holder) => holder !== ACCOUNTS.treasury))]);
    this.#transfer(this.#pick(OTHER_TOKENS), HOLDERS);
    this.#transfer(this.#pick(OTHER_TOKENS), HOLDERS);
    if (number % BLOCKS_PER_BADGE_MOVE === 0) this.#giveBadge(1 + this.#random(BADGES), this.#pick(HOLDERS));
    if (number % BLOCKS_PER_RECORD_CHANGE === 0) {
      this.#storage(CONTRACTS.registry).write(['records', this.#oneTo(RECORDS)], this.#oneTo(1_000_000));
      this.#sendFrom(ACCOUNTS.treasury);
    }
  }

  #transfer({ address, decimals, variables }: Token, among: readonly Felt[]): void {
    const [from, to] = shuffle([...among], this.#random) as [Felt, Felt];
    const hundredth = 10n ** (decimals - 2n);
    // A small share of the sender's balance, so that no account ever runs dry.
    const share = (this.#storage(address).readU256([variables.balances, from]) * this.#oneTo(20)) / 1000n;
    const amount = share - (share % hundredth);
    this.#add(address, [variables.balances, from], -amount);
    this.#add(address, [variables.balances, to], amount);
    this.#sendFrom(from);
  }

  #giveBadge(id: number, to: Felt): void {
    const storage = this.#storage(CONTRACTS.badges);
    const owner: Path = ['ERC721_owners', ...u256Felts(BigInt(id))];
    const from = storage.read(owner);
    storage.write(owner, to);
    this.#add(CONTRACTS.badges, ['ERC721_balances', to], 1n);
    if (from === 0n) return;
    this.#add(CONTRACTS.badges, ['ERC721_balances', from], -1n);
    this.#sendFrom(from);
  }

  #add(address: Felt, path: Path, amount: bigint): void {
    const storage = this.#storage(address);
    storage.writeU256(path, storage.readU256(path) + amount);
  }

  #sendFrom(account: Felt): void {
    const { head } = this.chain;
    const nonce = this.#nonces.get(account) ?? (head && contractAt(head.state, account)?.nonce) ?? 0n;
    this.#nonces.set(account, nonce + 1n);
  }

  #storage(address: Felt): StorageDraft {
    const draft = this.#drafts.get(address) ?? new StorageDraft(this.hasher, this.chain, address);
    this.#drafts.set(address, draft);
    return draft;
  }

  #pick<T>(items: readonly T[]): T {
    return items[this.#random(items.length)] as T;
  }

  #oneTo(most: number): bigint {
    return BigInt(1 + this.#random(most));
  }
}
