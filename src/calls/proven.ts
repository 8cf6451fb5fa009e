import { assertVerified } from '../chain/headers.js';
import type { Felt } from '../core/felt.js';
import type { BlockView } from '../state/view.js';
import type { Committed, Header } from '../verify/header.js';
import type { BlockContext, VmRead } from '../vm/index.js';
import { type CallMemory, idOf } from './memory.js';

/** Why a value could not be proven. It fails only a call that turns out to need the value. */
export interface Unproven {
  readonly error: unknown;
}

/** What the calls of one operation have proven of one block, in a form that a run can read without waiting. */
export class ProvenValues {
  /** Undefined until the first round has ended. */
  block: BlockContext | undefined;
  readonly #values = new Map<string, Felt | Unproven>();
  readonly #asked = new Map<string, Promise<void>>();
  #found: Promise<void> | undefined;

  constructor(
    private readonly view: BlockView,
    private readonly memory: CallMemory,
    private readonly chainId: () => Promise<Felt | undefined> | Felt | undefined,
  ) {}

  /** A slot's value, a contract's class hash or 0, or for a declaration 1 or 0. */
  get(id: string): Felt | Unproven | undefined {
    return this.#values.get(id);
  }

  /** Joins the view's coming batch. It never rejects. */
  prove(question: VmRead, id = idOf(question)): Promise<void> {
    let asked = this.#asked.get(id);
    if (!asked) {
      asked = this.#read(question).then(
        (value) => {
          this.#values.set(id, value);
          this.memory.values.set(id, value);
        },
        (error: unknown) => void this.#values.set(id, { error }),
      );
      this.#asked.set(id, asked);
    }
    return asked;
  }

  findBlock(): Promise<void> {
    this.#found ??= Promise.all([this.view.block(), this.chainId()]).then(([{ header }, chainId]) => {
      this.block = contextOf(header, chainId);
      if (header.verified) this.memory.block = this.block;
    });
    return this.#found;
  }

  #read(question: VmRead): Promise<Felt> {
    const { view } = this;
    if (question.type === 'slot') return view.value(question.address, question.key);
    if (question.type === 'contract')
      return view.deployment(question.address).then(({ state }) => state?.classHash ?? 0n);
    return view.prove({ kind: 'class', hash: question.classHash }).then(({ leaf }) => BigInt(leaf !== 0n));
  }
}

/** A header that was not recomputed serves the calls that do not read it. */
function contextOf(header: Header, chainId: Felt | undefined): BlockContext {
  const verified = (): Header => {
    assertVerified(header, "A call that depends on its block's number, time, sequencer or version");
    return header;
  };
  return {
    get number() {
      return verified().number;
    },
    get timestamp() {
      return verified().timestamp;
    },
    get sequencer() {
      return (verified().committed as Committed).sequencer;
    },
    get starknetVersion() {
      return verified().starknetVersion;
    },
    chainId,
  };
}
