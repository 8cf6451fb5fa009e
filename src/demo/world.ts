// What happens on the demo chain: the contracts of its first block, and the traffic of each later one.
import { getStarkKey } from '@scure/starknet';
import { type Felt, toHex } from '../core/felt.js';
import { ACCOUNTS, CLASS_HASHES, type ClassName, CONTRACTS, PAST_BLOCKS, TOKENS, type Token } from './cast.js';
import type { BlockChanges, Chain } from './chain.js';
import { compiledClassHash } from './class-hash.js';
import { buildClass } from './classes.js';
import { seededRandom, shuffle } from './random.js';
import type { Effects } from './sending.js';
import { contractAt, EMPTY_STATE, type State, type StateChanges } from './state.js';
import { type Path, StorageDraft, snKeccak, u256Felts } from './storage.js';
import { type ContractCall, callTo, invoke, l1Handler, type Outcome, type Planned } from './transactions.js';

const GOLD = TOKENS.gold;
const OTHER_TOKENS = [TOKENS.silver, TOKENS.dollar, TOKENS.points];
const HOLDERS: readonly Felt[] = Object.values(ACCOUNTS);
/** After the past blocks the saver is left alone, so that a user who sends from it has its nonces to themselves. */
const TRADERS = HOLDERS.filter((holder) => holder !== ACCOUNTS.saver);
/** In whole tokens, for each of HOLDERS. */
const OPENING_BALANCES = [400_000n, 250_000n, 200_000n, 100_000n, 50_000n];
const OPENING_ALLOWANCE = 5_000n;
const BADGES = 12;
const RECORDS = 300;
const BLOCKS_PER_RECORD_CHANGE = 5;
const BLOCKS_PER_BADGE_MOVE = 10;
/** The registry's counterpart on Ethereum. */
const L1_REGISTRY = 0xe71006n;
const OVERSPENT = { revertReason: 'ERC20: insufficient balance' };
const TRANSFER = snKeccak('Transfer');

export class World {
  readonly #random = seededRandom(2);
  readonly #drafts = new Map<Felt, StorageDraft>();
  readonly #nonces = new Map<Felt, Felt>();
  #state = EMPTY_STATE;
  #transactions: Planned[] = [];
  /** Those of the transaction being put together. */
  #events: NonNullable<Outcome['events']>[number][] = [];

  constructor(private readonly chain: Chain) {}

  /** The changes of the block after the chain's head. The caller must mine them before it asks again. */
  nextChanges(): BlockChanges {
    this.#startFrom(this.chain.nextState);
    const { head } = this.chain;
    if (head) this.#trade(head.number + 1);
    const deployments = head ? {} : this.#open();
    return { ...deployments, storage: this.#writes(), nonces: [...this.#nonces], transactions: this.#transactions };
  }

  /** What a user's transaction does. Transfers of the tokens work, and anything else reverts. */
  execute(sender: Felt, calls: readonly ContractCall[], state: State): Effects {
    this.#startFrom(state);
    for (const { address, selector, calldata } of calls) {
      const token = Object.values(TOKENS).find((each) => each.address === address);
      const [to = 0n, low = 0n, high = 0n] = calldata;
      if (!token || selector !== snKeccak('transfer') || calldata.length !== 3 || low >> 128n > 0n) {
        return { revertReason: 'The demo chain runs only transfer(recipient, amount) of its tokens.' };
      }
      const amount = low + (high << 128n);
      if (amount > this.#balance(token, sender)) return OVERSPENT;
      this.#move(token, sender, to, amount);
    }
    return { storage: this.#writes(), events: this.#events };
  }

  #startFrom(state: State): void {
    this.#state = state;
    this.#drafts.clear();
    this.#nonces.clear();
    this.#transactions = [];
    this.#events = [];
  }

  #open(): StateChanges {
    for (const token of Object.values(TOKENS)) this.#openToken(token);
    this.#openBadges();
    this.#openRegistry();
    // The treasury comes first, so its transaction has the events of all that.
    for (const account of HOLDERS) {
      // The address doubles as the private key. Nothing here is worth guarding.
      const publicKey = BigInt(getStarkKey(toHex(account)));
      this.#storage(account).write(['Account_public_key'], publicKey);
      this.#send(account, callTo(account, 'set_public_key', publicKey));
    }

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

  #openToken(token: Token): void {
    const { address, name, symbol, decimals, text, variables } = token;
    const storage = this.#storage(address);
    const unit = 10n ** decimals;
    storage[text]([variables.name], name);
    storage[text]([variables.symbol], symbol);
    if (variables.decimals) storage.write([variables.decimals], decimals);
    if (variables.minter) storage.write([variables.minter], ACCOUNTS.treasury);
    for (const [index, balance] of OPENING_BALANCES.entries()) {
      this.#move(token, 0n, HOLDERS[index] as Felt, balance * unit);
    }
    const { treasury, trader } = ACCOUNTS;
    const allowance = OPENING_ALLOWANCE * unit;
    storage.writeU256([variables.allowances, treasury, trader], allowance);
    this.#events.push([address, [snKeccak('Approval'), treasury, trader], u256Felts(allowance)]);
  }

  #openBadges(): void {
    const storage = this.#storage(CONTRACTS.badges);
    storage.writeByteArray(['ERC721_name'], 'Demo Badges');
    storage.writeByteArray(['ERC721_symbol'], 'BADGE');
    for (let id = 1; id <= BADGES; id++) this.#giveBadge(BigInt(id), this.#pick(HOLDERS));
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
    const among = number < PAST_BLOCKS ? HOLDERS : TRADERS;
    // Gold moves once in a block, so nothing can cancel the change to the treasury's balance.
    this.#transfer(GOLD, [ACCOUNTS.treasury, this.#pick(among.filter((holder) => holder !== ACCOUNTS.treasury))]);
    this.#transfer(this.#pick(OTHER_TOKENS), among);
    this.#transfer(this.#pick(OTHER_TOKENS), among);
    if (number % BLOCKS_PER_BADGE_MOVE === 0) this.#moveBadge(this.#oneTo(BADGES), among);
    if (number % BLOCKS_PER_RECORD_CHANGE === 0) this.#setRecord(number / BLOCKS_PER_RECORD_CHANGE);
  }

  #transfer(token: Token, among: readonly Felt[]): void {
    const [from, to] = shuffle([...among], this.#random) as [Felt, Felt];
    const hundredth = 10n ** (token.decimals - 2n);
    // A small share of the sender's balance, so that no account ever runs dry.
    const share = (this.#balance(token, from) * this.#oneTo(20)) / 1000n;
    const amount = share - (share % hundredth);
    this.#move(token, from, to, amount);
    this.#send(from, callTo(token.address, 'transfer', to, ...u256Felts(amount)));
  }

  /** From 0, it mints. */
  #move({ address, variables }: Token, from: Felt, to: Felt, amount: bigint): void {
    if (from === 0n) this.#add(address, [variables.supply], amount);
    else this.#add(address, [variables.balances, from], -amount);
    this.#add(address, [variables.balances, to], amount);
    this.#events.push([address, [TRANSFER, from, to], u256Felts(amount)]);
  }

  #moveBadge(id: bigint, among: readonly Felt[]): void {
    const from = this.#storage(CONTRACTS.badges).read(['ERC721_owners', id, 0n]);
    if (!among.includes(from)) return;
    const to = this.#pick(among);
    this.#giveBadge(id, to, from);
    this.#send(from, callTo(CONTRACTS.badges, 'transfer_from', from, to, id, 0n));
  }

  #giveBadge(id: bigint, to: Felt, from = 0n): void {
    this.#storage(CONTRACTS.badges).write(['ERC721_owners', id, 0n], to);
    this.#add(CONTRACTS.badges, ['ERC721_balances', to], 1n);
    if (from !== 0n) this.#add(CONTRACTS.badges, ['ERC721_balances', from], -1n);
    this.#events.push([CONTRACTS.badges, [TRANSFER, from, to, id, 0n], []]);
  }

  /** In turn, the treasury sets a record and tells Ethereum, and a message from Ethereum sets one while the treasury overspends. */
  #setRecord(turn: number): void {
    const { registry } = CONTRACTS;
    const [id, value] = [this.#oneTo(RECORDS), this.#oneTo(1_000_000)];
    this.#storage(registry).write(['records', id], value);
    this.#events.push([registry, [snKeccak('RecordSet'), id], [value]]);
    if (turn % 2 === 1) {
      const messages = [[registry, L1_REGISTRY, [id, value]] as const];
      this.#send(ACCOUNTS.treasury, callTo(registry, 'set_record', id, value), { messages });
    } else {
      const call = callTo(registry, 'set_record_from_l1', L1_REGISTRY, id, value);
      this.#transactions.push(l1Handler(BigInt(turn / 2), call, { events: this.#events.splice(0) }));
      const tooMuch = u256Felts(this.#balance(GOLD, ACCOUNTS.treasury) + 1n);
      this.#send(ACCOUNTS.treasury, callTo(GOLD.address, 'transfer', ACCOUNTS.merchant, ...tooMuch), OVERSPENT);
    }
  }

  #balance({ address, variables }: Token, owner: Felt): bigint {
    return this.#storage(address).readU256([variables.balances, owner]);
  }

  #add(address: Felt, path: Path, amount: bigint): void {
    const storage = this.#storage(address);
    storage.writeU256(path, storage.readU256(path) + amount);
  }

  /** Ends a transaction, which takes the events since the last one. */
  #send(account: Felt, call: ContractCall, outcome?: Outcome): void {
    const nonce = this.#nonces.get(account) ?? contractAt(this.#state, account)?.nonce ?? 0n;
    this.#nonces.set(account, nonce + 1n);
    this.#transactions.push(invoke(account, nonce, [call], { ...outcome, events: this.#events.splice(0) }));
  }

  #writes(): StateChanges['storage'] {
    return [...this.#drafts.values()].flatMap((draft) => draft.changes());
  }

  #storage(address: Felt): StorageDraft {
    const draft = this.#drafts.get(address) ?? new StorageDraft(this.chain.hasher, this.#state, address);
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
