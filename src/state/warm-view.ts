import { isTrusted, type TrustedBlock } from '../anchor/trust.js';
import type { Deadline } from '../core/deadline.js';
import type { Felt } from '../core/felt.js';
import { mapInChunks, nextTurn } from '../core/pace.js';
import { contractOf, type Question, questionId } from '../core/question.js';
import { type Proven, provenAs } from '../verify/state.js';
import type { Reading } from './merger.js';
import type { Outcome } from './prover.js';
import type { Target } from './reader.js';
import { KEYS_PER_STEP, type WarmKeys } from './warm.js';
import type { WarmEntry, WarmValue } from './warm-table.js';

/** Lower addresses belong to the protocol, and nodes differ in whether their diffs list them. */
const FIRST_ORDINARY_ADDRESS = 16n;

/** An answer that has no Merkle path with it. */
export class Warm {
  constructor(readonly value: WarmValue) {}
}

interface Owner {
  readonly deadline: Deadline;
  read(target: Target, questions: readonly Question[]): Promise<Reading>;
  count(reads: number): void;
}

/** How one operation uses the warm keys at "latest", and what it has taken from them. */
export class WarmView {
  readonly #needPaths = new Set<string>();
  readonly #given = new Set<string>();
  /** By contract: true once a value of it has rested on diffs, and false once the operation has said that none does. */
  readonly #onDiffs = new Map<string | undefined, boolean>();

  constructor(
    private readonly keys: WarmKeys,
    private readonly operation: Owner,
  ) {}

  /** From now on only a Merkle path answers `question`. True if it was answered without one before. */
  needsPath(question: Question): boolean {
    const id = questionId(question);
    this.#needPaths.add(id);
    return this.#given.delete(id);
  }

  /** Whether any value of the contract has rested on diffs. If none has, none will. */
  settleEvidence(address: Felt): boolean {
    const contract = address.toString(16);
    this.#onDiffs.set(contract, this.#onDiffs.get(contract) ?? false);
    return this.#onDiffs.get(contract) as boolean;
  }

  async read(target: Target, questions: readonly Question[]): Promise<Reading<Outcome | Warm>> {
    const ids = await mapInChunks(questions, KEYS_PER_STEP, (chunk) => chunk.map((one) => this.#idIfWarmable(one)));
    const pinned = isTrusted(target);
    const warmable = ids.length > 0 && ids.every((id) => id !== undefined);
    // A proof call may find a newer head, so the batch that picks the block is warm as a whole or not at all.
    if (!pinned && !warmable) return this.operation.read(target, questions);
    const block = pinned ? target : await this.keys.headFor(ids as string[], this.operation.deadline);
    const entries = block ? this.#usable(block, questions, ids) : [];
    if (!block || (!pinned && entries.includes(undefined))) return this.#prove(target, questions, ids);

    const found = entries.filter((entry) => entry !== undefined);
    this.operation.count(found.length);
    if (found.length > 0) this.keys.used(found);
    const answers = entries.map((entry, index) => {
      if (!entry) return undefined;
      this.#given.add(ids[index] as string);
      if (entry.provenAt !== block.header.id) this.#onDiffs.set(contractOf(questions[index] as Question), true);
      return new Warm(entry.value);
    });
    if (found.length === questions.length) return { block, outcomes: answers as Warm[] };
    const isCold = (_: unknown, index: number): boolean => !answers[index];
    const { outcomes } = await this.#prove(block, questions.filter(isCold), ids.filter(isCold));
    let next = 0;
    return { block, outcomes: answers.map((answer) => answer ?? (outcomes[next++] as Outcome)) };
  }

  #idIfWarmable(question: Question): string | undefined {
    if (question.kind !== 'slot' && question.kind !== 'contract') return undefined;
    const id = questionId(question);
    return question.address < FIRST_ORDINARY_ADDRESS || this.#needPaths.has(id) ? undefined : id;
  }

  #usable(
    { header }: TrustedBlock,
    questions: readonly Question[],
    ids: readonly (string | undefined)[],
  ): (WarmEntry | undefined)[] {
    return this.keys.entriesAt(header, ids).map((entry, index) => {
      if (!entry || this.#needPaths.has(ids[index] as string)) return undefined;
      const refused = this.#onDiffs.size > 0 && this.#onDiffs.get(contractOf(questions[index] as Question)) === false;
      return refused && entry.provenAt !== header.id ? undefined : entry;
    });
  }

  async #prove(target: Target, questions: readonly Question[], ids: readonly (string | undefined)[]): Promise<Reading> {
    const reading = await this.operation.read(target, questions);
    const values: [string, WarmValue][] = [];
    for (const [index, outcome] of reading.outcomes.entries()) {
      const id = ids[index];
      if (id !== undefined && !(outcome instanceof Error)) values.push([id, valueIn(outcome)]);
    }
    // The answer does not depend on this, so it goes out first.
    void nextTurn().then(() => this.keys.noteProven(reading.block.header, values));
    return reading;
  }
}

function valueIn(proven: Proven): WarmValue {
  return 'leaf' in proven ? proven.leaf : provenAs<Question & { kind: 'contract' }>(proven).state;
}
