import { mapInSteps } from '../core/pace.js';
import { type Question, questionId } from '../core/question.js';

/** Asks for the block alone, in the same batch as the questions. */
export const HEADER = { kind: 'header' } as const;

/** Questions that share one promise. With a promise each, thousands of them would keep the garbage collector busy. */
export interface List {
  readonly kind: 'list';
  readonly questions: readonly Question[];
}

export type Wanted = Question | List | typeof HEADER;

export interface Batch {
  /** Without repeats. */
  readonly questions: readonly Question[];
  /** For each thing that was wanted, where its questions are among `questions`. */
  readonly indexes: readonly (readonly number[])[];
}

/** Questions without repeats, in the order first asked. */
export class DistinctQuestions {
  readonly all: Question[] = [];
  readonly #indexById = new Map<string, number>();

  /** Adds the question if it is new, and gives its place in `all`. */
  readonly indexOf = (question: Question): number => {
    const id = questionId(question);
    if (question.kind === 'slot') question.id = id;
    const index = this.#indexById.get(id) ?? this.all.push(question) - 1;
    this.#indexById.set(id, index);
    return index;
  };
}

/** The questions outside of lists must differ from each other. */
export async function batchOf(wanted: readonly Wanted[]): Promise<Batch> {
  const distinct = wanted.some(({ kind }) => kind === 'list') ? new DistinctQuestions() : undefined;
  const questions = distinct?.all ?? [];
  const indexOf = distinct?.indexOf ?? ((question: Question): number => questions.push(question) - 1);
  const indexes: number[][] = [];
  for (const one of wanted) {
    if (one.kind === 'list') indexes.push(await mapInSteps(one.questions, indexOf));
    else indexes.push(one.kind === 'header' ? [] : [indexOf(one)]);
  }
  return { questions, indexes };
}

/** What a view's batches have given so far. Most views have one batch, so nothing is indexed until it is looked up. */
export class PastOutcomes<T> {
  readonly #byId = new Map<string, T>();
  readonly #toIndex: (() => Promise<unknown>)[] = [];
  #indexed: Promise<unknown> | undefined;

  add(questions: readonly Question[], outcomes: readonly T[]): void {
    this.#toIndex.push(() => mapInSteps(questions, (one, at) => this.#byId.set(questionId(one), outcomes[at] as T)));
  }

  async of(questions: readonly Question[]): Promise<(T | undefined)[]> {
    this.#indexed = Promise.all([this.#indexed, ...this.#toIndex.splice(0).map((index) => index())]);
    await this.#indexed;
    return this.#byId.size === 0 ? [] : mapInSteps(questions, (one) => this.#byId.get(questionId(one)));
  }
}
