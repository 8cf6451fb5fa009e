/**
 * Inversion by division steps (Bernstein and Yang, "Fast constant-time gcd computation and modular inversion"),
 * in variable time, as all that we hash is public.
 *
 * f and g start as P and the input x, and shrink until g is 0 and f is ± their greatest common divisor. All along,
 * d·x ≡ f·R² and e·x ≡ g·R², so ±d ends as the inverse in Montgomery form.
 */
import { $, block, br, br_if, call, func, i32, i64, if_, local, loop, select } from 'wasmati';
import { P } from '../../src/core/felt.js';
import { LIMBS } from '../../src/hash/layout.js';
import { at, constant, LIMB_INDICES, loadLimb, MASK, SHIFT, TOP, temporary, type Wide } from './emit.js';
import { combine, copy, P_LIMBS, R_SQUARED, settle, shrink, ZERO } from './field.js';

const MODULUS = constant(P);
const [F, G, D, E] = [temporary(), temporary(), temporary(), temporary()];

/**
 * (x, y) becomes (u·x + v·y, q·x + r·y) / 2^29 modulo P, and grows by at most P. The division is exact for f and g.
 * 26 calls cover the 732 steps that 253 bits can need, so d and e stay within ±27P.
 */
const transform = func(
  { in: [i32, i32, i64, i64, i64, i64], locals: [i64, i64, i64, i64, i64, i64], out: [] },
  ([x, y, u, v, q, r], [xLimb, yLimb, xCarry, yCarry, xQuotient, yQuotient]) => {
    const rows = [
      { out: x, xFactor: u, yFactor: v, carry: xCarry, quotient: xQuotient },
      { out: y, xFactor: q, yFactor: r, carry: yCarry, quotient: yQuotient },
    ];
    for (const index of LIMB_INDICES) {
      local.set(xLimb, loadLimb(x, index));
      local.set(yLimb, loadLimb(y, index));
      for (const { out, xFactor, yFactor, carry, quotient } of rows) {
        i64.add(i64.mul(xLimb, xFactor), i64.mul(yLimb, yFactor));
        if (index === 0) {
          local.set(quotient, i64.and(local.tee(carry, $), MASK));
          continue;
        }
        if (at(P_LIMBS, index) !== 0n) i64.sub($, i64.mul(quotient, at(P_LIMBS, index)));
        if (index === 1) i64.add($, i64.shr_s(carry, SHIFT));
        settle(out, index - 1, carry);
      }
    }
    for (const { out, carry } of rows) {
      i64.const(0n);
      settle(out, LIMBS - 1, carry);
    }
  },
);

/** (a, b) becomes (b, −a). */
function rotate(a: Wide, b: Wide): void {
  local.get(b);
  local.set(b, i64.sub(i64.const(0n), a));
  local.set(a, $);
}

/** Takes 29 steps on the low limbs alone, applies them to the whole numbers, and returns the new eta (−delta). */
const divisionSteps = func(
  { in: [i64], locals: [i64, i64, i64, i64, i64, i64, i64, i64, i64], out: [i64] },
  ([eta], [f, g, u, v, q, r, stepsLeft, bits, multiple]) => {
    local.set(f, loadLimb(F, 0));
    local.set(g, loadLimb(G, 0));
    local.set(u, 1n);
    local.set(r, 1n);
    local.set(stepsLeft, SHIFT);
    block({}, (done) => {
      loop({}, (again) => {
        local.set(bits, i64.ctz(i64.or(i64.shl(-1n, stepsLeft), g)));
        local.set(g, i64.shr_s(g, bits));
        for (const entry of [u, v]) local.set(entry, i64.shl(entry, bits));
        for (const counter of [eta, stepsLeft]) local.set(counter, i64.sub(counter, bits));
        i64.eqz(stepsLeft);
        br_if(done);

        i64.lt_s(eta, 0n);
        if_({}, () => {
          local.set(eta, i64.sub(0n, eta));
          rotate(f, g);
          rotate(u, q);
          rotate(v, r);
        });

        // Clear as many low bits of g as come before the next swap, up to six: f·(f² − 2) is −1/f modulo 64.
        local.tee(bits, i64.add(eta, 1n));
        local.get(stepsLeft);
        i64.lt_s(bits, stepsLeft);
        select();
        local.set(bits, $);
        i64.and(i64.sub(i64.shl(1n, bits), 1n), 63n);
        local.set(multiple, i64.and($, i64.mul(i64.mul(f, g), i64.sub(i64.mul(f, f), 2n))));
        local.set(g, i64.add(i64.mul(f, multiple), g));
        local.set(q, i64.add(i64.mul(u, multiple), q));
        local.set(r, i64.add(i64.mul(v, multiple), r));
        br(again);
      });
    });
    call(transform, [F, G, u, v, q, r]);
    call(transform, [D, E, u, v, q, r]);
    local.get(eta);
  },
);

/** Returns 0 if the element is zero modulo P, and `out` then means nothing. */
export const invert = func(
  { in: [i32, i32], locals: [i64, i64, i64], out: [i32] },
  ([out, element], [eta, sign, carry]) => {
    copy(F, MODULUS);
    copy(G, element);
    copy(D, ZERO);
    copy(E, R_SQUARED);
    local.set(eta, -1n);
    loop({}, (again) => {
      local.set(eta, call(divisionSteps, [eta]));
      i64.const(0n);
      for (const index of LIMB_INDICES) i64.or($, loadLimb(G, index));
      i64.ne($, 0n);
      br_if(again);
    });

    // f is ±1, whose top limb is 0 or −1, or else ±P.
    local.set(sign, i64.or(loadLimb(F, TOP), 1n));
    combine(out, carry, (index) => i64.mul(loadLimb(D, index), sign));
    shrink(out, carry);
    i64.eq(i64.mul(sign, sign), 1n);
  },
);
