import { selector } from '../cairo/address.js';
import type { Client } from '../client/index.js';
import { GatewayError } from '../core/errors.js';
import { type Felt, MAX_KEY, toHex } from '../core/felt.js';
import { wireFelt, wireList, wireObject, wireText } from '../core/wire.js';
import { MAX_HOLDERS } from './holders.js';

const TRANSFER = selector('Transfer');
const BLOCK_NOT_FOUND = 24;
const PAGE_SIZE = 1000;
/** A node may end a page early, and empty, when it has searched enough for one call. */
const MAX_EMPTY_PAGES = 10_000;

/**
 * Everyone whom a token's Transfer events name. The list is the node's word, which is enough: each balance is proven
 * afterwards, and their sum shows whether a holder was left out. Proving the events would take every block in full.
 */
export class TransferParties {
  readonly #found = new Map<string, Felt>();
  #nextBlock = 0;

  constructor(
    private readonly client: Client,
    private readonly token: Felt,
    private readonly onPage: (share: number, found: number) => void,
  ) {}

  get addresses(): Felt[] {
    return [...this.#found.values()];
  }

  /** Adds those of the blocks up to `last` that it has not yet looked at. */
  async scanTo(last: number): Promise<void> {
    if (last < this.#nextBlock) return;
    const relay = await this.client.relay();
    const filter = {
      address: toHex(this.token),
      from_block: { block_number: this.#nextBlock },
      to_block: { block_number: last },
      keys: [],
      chunk_size: PAGE_SIZE,
    };
    for (let token: string | undefined, empty = 0; ; ) {
      const asked = { filter: { ...filter, continuation_token: token } };
      const reply = await relay.ask('starknet_getEvents', asked, BLOCK_NOT_FOUND, {});
      if (reply === null) throw new GatewayError('BLOCK_NOT_FOUND', 'The node lacks the blocks of the early events.');
      const page = wireObject(reply, 'The list of events');
      const events = wireList(page.events, 'The list of events').map((event) => wireObject(event, 'An event'));
      for (const { keys, data } of events) this.#add(feltsOf(keys), feltsOf(data));
      const reached = Number(events.at(-1)?.block_number);
      if (reached >= 0 && reached <= last) this.onPage(reached / (last + 1), this.#found.size);
      if (page.continuation_token == null) break;
      empty = events.length > 0 ? 0 : empty + 1;
      if (page.continuation_token === token || empty > MAX_EMPTY_PAGES) {
        throw new GatewayError('UPSTREAM_UNAVAILABLE', "The node's list of events does not come to an end.");
      }
      token = wireText(page.continuation_token, 'The continuation_token');
    }
    this.#nextBlock = last + 1;
  }

  /** The two parties follow the name, as keys or, in older tokens, as data. A component's name may come before it. */
  #add(keys: readonly Felt[], data: readonly Felt[]): void {
    const name = keys.indexOf(TRANSFER);
    if (name < 0) return;
    for (const party of [...keys.slice(name + 1), ...data].slice(0, 2)) {
      if (party <= MAX_KEY) this.#found.set(party.toString(32), party);
    }
    if (this.#found.size > MAX_HOLDERS) {
      throw new GatewayError('LIMIT_EXCEEDED', `The token's events name over ${MAX_HOLDERS} addresses.`);
    }
  }
}

function feltsOf(list: unknown): Felt[] {
  return wireList(list, "An event's felts").map((felt) => wireFelt(felt, "An event's felt"));
}
