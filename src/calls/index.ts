// Verified calls. This file is all that a reader of slots loads: the rest comes with the first call.
import { parseKey } from '../core/felt.js';
import type { BlockView } from '../state/view.js';
import type { CallParts } from './parts.js';
import type { Runner } from './runner.js';

export type { CallRequest, CallResult } from './parts.js';

export class Calls {
  #runner: Runner | undefined;

  constructor(private readonly parts: CallParts) {}

  /** Once the code is loaded, `task` starts at once, so that its reads join the coming batch. */
  use<T>(view: BlockView, address: unknown, task: (runner: Runner) => Promise<T>): Promise<T> {
    if (this.#runner) return task(this.#runner);
    // Nothing is remembered yet, so the first round can only find the contract's class. It need not wait for the code.
    if (address !== undefined) view.deployment(parseKey(address, 'address')).catch(() => {});
    return import('./runner.js').then(({ Runner }) => {
      this.#runner ??= new Runner(this.parts);
      return task(this.#runner);
    });
  }
}
