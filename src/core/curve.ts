// The three curves y² = x³ + ax + b that contracts use. Unlike a signature library, this takes any scalar and zero.
import { P } from './felt.js';
import { inverse, mod, squareRoot } from './field.js';

/** (0, 0) is on none of the curves, and stands for the zero point. */
export type Point = readonly [x: bigint, y: bigint];
/** x = X / Z² and y = Y / Z³. Coordinates may be negative, and Z is 0 for the zero point. */
type Jacobian = readonly [bigint, bigint, bigint];

export const ZERO_POINT: Point = [0n, 0n];

export class Curve {
  constructor(
    readonly prime: bigint,
    readonly a: bigint,
    readonly b: bigint,
  ) {}

  has([x, y]: Point): boolean {
    return (y * y) % this.prime === this.#ySquared(x);
  }

  /** The smaller y of the two points at `x`, if there are any. */
  yAt(x: bigint): bigint | undefined {
    return squareRoot(this.#ySquared(x), this.prime);
  }

  add(left: Point, right: Point): Point {
    return this.#affine(this.#plus([left[0], left[1], left[1] === 0n ? 0n : 1n], right));
  }

  multiply(point: Point, scalar: bigint): Point {
    const negated: Point = [point[0], -point[1]];
    // Where the bits of 3k and k differ is k's non-adjacent form, which needs a third fewer additions.
    const triple = (3n * scalar).toString(2);
    const single = scalar.toString(2).padStart(triple.length, '0');
    let sum: Jacobian = [0n, 0n, 0n];
    for (let bit = 0; bit < triple.length - 1; bit++) {
      sum = this.#double(sum);
      if (triple[bit] !== single[bit]) sum = this.#plus(sum, triple[bit] === '1' ? point : negated);
    }
    return this.#affine(sum);
  }

  #ySquared(x: bigint): bigint {
    return mod((x * x + this.a) * x + this.b, this.prime);
  }

  #double([x, y, z]: Jacobian): Jacobian {
    const p = this.prime;
    const yy = (y * y) % p;
    const zz = this.a === 0n ? 0n : (z * z) % p;
    const s = (4n * x * yy) % p;
    const slope = (3n * x * x + this.a * zz * zz) % p;
    const newX = (slope * slope - 2n * s) % p;
    return [newX, (slope * (s - newX) - 8n * yy * yy) % p, (2n * y * z) % p];
  }

  #plus(sum: Jacobian, [px, py]: Point): Jacobian {
    const [x, y, z] = sum;
    if (py === 0n) return sum;
    if (z === 0n) return [px, py, 1n];
    const p = this.prime;
    const zz = (z * z) % p;
    const dx = (px * zz - x) % p;
    const dy = (py * ((zz * z) % p) - y) % p;
    if (dx === 0n && dy === 0n) return this.#double(sum);
    const dx2 = (dx * dx) % p;
    const dx3 = (dx2 * dx) % p;
    const v = (x * dx2) % p;
    const newX = (dy * dy - dx3 - 2n * v) % p;
    return [newX, (dy * (v - newX) - y * dx3) % p, (z * dx) % p];
  }

  #affine([x, y, z]: Jacobian): Point {
    const w = inverse(z, this.prime);
    return w === undefined ? ZERO_POINT : [mod(x * w * w, this.prime), mod(y * w * w * w, this.prime)];
  }
}

export const STARK_CURVE = new Curve(P, 1n, 0x6f21413efbe40de150e596d72f7a8c5609ad26c15c915c1f4cdfcb99cee9e89n);
export const SECP256K1 = new Curve(2n ** 256n - 2n ** 32n - 977n, 0n, 7n);
export const SECP256R1 = new Curve(
  2n ** 256n - 2n ** 224n + 2n ** 192n + 2n ** 96n - 1n,
  -3n,
  0x5ac635d8aa3a93e7b3ebbd55769886bc651d06b0cc53b0f63bce3c3e27d2604bn,
);
