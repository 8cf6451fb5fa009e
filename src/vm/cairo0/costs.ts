// What work costs on the meter, and what it keeps alive.
import { STEPS as SHARED } from '../costs.js';

export const STEPS = {
  ...SHARED,
  instruction: 3,
  /** On top of the instruction. */
  product: 5,
  hint: 25,
  /** For each item that a hint reads, writes or copies. */
  item: 2,
  /** For each item that a hint puts into a map or sorts. */
  entry: 20,
  /** Modulo a number of 256 bits. */
  power: 3_000,
  bitwise: 20,
  ecOp: 2 * SHARED.curveMultiply,
  signature: 2 * SHARED.curveMultiply + SHARED.squareRoot,
};

export const BYTES = { cell: 48, gap: 12, segment: 200, entry: 200, scope: 1_500 };
