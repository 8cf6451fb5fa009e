const BAR_WIDTH = 30;

/** Speaks on standard error. The bar is drawn only on a terminal. */
export class Progress {
  /** `share` is from 0 to 1. */
  show(share: number, text: string): void {
    if (!process.stderr.isTTY) return;
    const bar = '█'.repeat(Math.floor(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '░');
    process.stderr.write(`\r${bar} ${Math.floor(share * 100)}%  ${text}\x1b[K`);
  }

  /** Call it before anything else is written to the terminal. */
  clear(): void {
    if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
  }

  /** A line that stays. */
  say(text: string): void {
    this.clear();
    process.stderr.write(`${text}\n`);
  }
}
