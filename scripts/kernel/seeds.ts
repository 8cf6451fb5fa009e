/** The few points that the module carries. Start-up grows the Pedersen tables from them. */
import { Point } from '@scure/starknet';
import { ADDRESS, BASE_BITS, PAIR_BITS, POINT_BYTES, ROWS } from '../../src/hash/layout.js';
import { at, montgomery, preload } from './emit.js';

type CurvePoint = typeof Point.BASE;

// The constants of the Pedersen hash, which StarkWare drew from the digits of π.
const SHIFT_POINT = Point.fromAffine({
  x: 0x49ee3eba8c1600700ee1b87eb599f16716b0b1022947733551fde4050ca6804n,
  y: 0x3ca0cfe4b3bc6ddf346d49d06ea0ed34e621062c0e056c1d0405d266e10268an,
});
const BASE_POINTS = [
  {
    x: 0x234287dcbaffe7f969c748655fca9e58fa8120b6d56eb0c1080d17957ebe47bn,
    y: 0x3b056f100f96fb21e889527d41f4e39940135dd7a6c94cc6ed0268ee89e5615n,
  },
  {
    x: 0x4fa56f376c83db33f9dab2656558f3399099ec1de5e3018b7a6932dba8aa378n,
    y: 0x3fa0984c931c9e38113e0c0e47e4401562761f92a7a23b45168f4e80ff5b54dn,
  },
  {
    x: 0x4ba4cc166be8dec764910f75b45f74b40c690c74709e90f3aa372f0bd2d6997n,
    y: 0x40301cf5c1751f4b971e46c4ede85fcac5c59a5ce5ae7c48151f27b24b219cn,
  },
  {
    x: 0x54302dcb0e6cc1c6e44cca8f61a63bb2ca65048d53fb325d36ff12c49a58202n,
    y: 0x1b77b3e37d13504b348046268d8ae25ce98ad783c25561a879dcc77e99c2426n,
  },
].map((point) => Point.fromAffine(point));

const sum = (points: CurvePoint[]) => points.reduce((total, point) => total.add(point));

function preloadPoint(address: number, point: CurvePoint): void {
  const { x, y } = point.toAffine();
  preload(address, [montgomery(x), montgomery(y)]);
}

/** Puts in each base point, minus half of each, and the first entry of the last table. */
export function preloadSeeds(): void {
  const halves: CurvePoint[] = [];
  for (const [index, base] of BASE_POINTS.entries()) {
    preloadPoint(ADDRESS.bitPoints + halves.length * POINT_BYTES, base);
    const first = base.multiplyUnsafe(Point.Fn.inv(2n));
    preloadPoint(ADDRESS.minusHalves + halves.length * POINT_BYTES, first.negate());
    const end = BASE_BITS[index + 1] ?? PAIR_BITS;
    for (let half = first; halves.length < end; half = half.double()) halves.push(half);
  }

  // It makes up for the moves of all the other tables.
  const beforeLastWindow = halves.slice(0, -at(ROWS, ROWS.length - 1).width);
  preloadPoint(ADDRESS.shiftedEntry, SHIFT_POINT.add(sum(beforeLastWindow)));
}
