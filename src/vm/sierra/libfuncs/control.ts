// Moves, jumps, calls and gas.
import { unsupported } from '../../failure.js';
import { branch, type Family, FIRST, named, PASS, SECOND } from '../libfunc.js';
import { argument } from '../types.js';
import { int } from '../values.js';

// Nodes start a call with between 10^8 and 10^10 gas.
const SURE_GAS = 10n ** 7n;
const MOST_GAS = 10n ** 10n;
const GAS_PER_STEP = 100;

export const control: Family = {
  ...named('drop dup rename snapshot_take store_temp alloc_local finalize_locals jump branch_align', PASS),
  ...named('disable_ap_tracking enable_ap_tracking revoke_ap_tracking coupon_buy coupon_refund', PASS),
  store_local: { form: 'last' },
  function_call: ([callee]) => ({ form: 'call', function: Number(argument(callee, 'function')), hasCoupon: false }),
  coupon_call: ([callee]) => ({ form: 'call', function: Number(argument(callee, 'function')), hasCoupon: true }),

  // A caller can catch 'Out of gas', so making one up could change a result. Every withdrawal succeeds, and the
  // budget ends a call that goes on too long.
  ...named('withdraw_gas withdraw_gas_all redeposit_gas get_builtin_costs gas_reserve_utilize', PASS),
  gas_reserve_create: branch(2, 2, (a, _b, _c, host) => {
    const amount = int(a);
    if (amount > MOST_GAS) return SECOND;
    if (amount > SURE_GAS || amount < 0n) throw unsupported(`it asks if ${amount} gas is left, on which nodes differ`);
    host.spend(Math.ceil(Number(amount) / GAS_PER_STEP));
    return FIRST;
  }),
};
