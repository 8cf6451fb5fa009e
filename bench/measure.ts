/** One line of the table that `npm run bench` prints. */
export interface Row {
  work: string;
  figures: string;
  ratio: string;
  goal: string;
  met: boolean;
}

/** One round of work. A promise that it returns is awaited. Rounds count from 0, the warm-up included. */
export type Contender = (round: number) => unknown;

export interface Rounds {
  rounds?: number;
  /** Rounds that run first and are not counted. */
  warmUp?: number;
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = sorted[sorted.length >> 1];
  if (middle === undefined) throw new RangeError('There is no median of nothing.');
  return middle;
}

/** Each contender's median round, in milliseconds. They take turns, so other load on the machine hits them alike. */
export async function sideBySide<Name extends string>(
  contenders: Record<Name, Contender>,
  { rounds = 21, warmUp = 3 }: Rounds = {},
): Promise<Record<Name, number>> {
  const entries = Object.entries<Contender>(contenders).map(([name, run]) => ({ name, run, times: [] as number[] }));
  for (let round = 0; round < warmUp + rounds; round++) {
    for (const { run, times } of entries) {
      const start = performance.now();
      const result = run(round);
      if (result instanceof Promise) await result;
      if (round >= warmUp) times.push(performance.now() - start);
    }
  }
  return Object.fromEntries(entries.map(({ name, times }) => [name, median(times)])) as Record<Name, number>;
}

function rounded(value: number): string {
  return value.toLocaleString('en-US', { maximumSignificantDigits: 3 });
}

export function formatTime(milliseconds: number): string {
  return milliseconds < 1 ? `${rounded(milliseconds * 1000)} µs` : `${rounded(milliseconds)} ms`;
}

export function formatRatio(ratio: number): string {
  return `${rounded(ratio)}x`;
}
