// The machine alone, over state in memory, on real classes and their recorded calls.
import { deepStrictEqual } from 'node:assert';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { getPublicKey, sign, verify } from '@scure/starknet';
import { P } from '../src/core/felt.js';
import { Assembler, pack } from '../src/demo/programs/assembler.js';
import { type Hasher, loadHasher } from '../src/hash/index.js';
import { verifyClass } from '../src/verify/class/index.js';
import { Budget, type Call, loadClass, type Program, startCall } from '../src/vm/index.js';
import { against, type Row, sideBySide } from './measure.js';

const FOLDER = join(process.env.PROOFGATE_VECTORS ?? '../shared/vectors', 'calls');
const BLOCK = { number: 1, timestamp: 1, sequencer: 1n, starknetVersion: '0.14.1' };
const BATCH = 200;
const LOOP_ROUNDS = 200_000;

export async function benchCalls(): Promise<Row[]> {
  const hasher = await loadHasher();
  const token = await recorded(hasher, 'fee-tokens', 'strk.balance_of');
  const account = await recorded(hasher, 'accounts', 'oz_1_0.is_valid_signature: valid signature');
  const loading = await sideBySide(
    { ours: () => token.run(loadClass(token.code)), theirs: token.verify },
    { rounds: 11 },
  );

  const batchOf = (work: () => unknown) => () => {
    for (let count = 0; count < BATCH; count++) work();
  };
  const warm = await sideBySide({
    ours: batchOf(() => token.run()),
    theirs: batchOf(() => hasher.pedersen(P - 1n, P - 2n)),
  });

  const [signature, key] = [sign('0x1234', '0x5678'), getPublicKey('0x5678')];
  const checking = await sideBySide({ ours: () => account.run(), theirs: () => verify(signature, '0x1234', key) });

  return [
    against("Loading STRK's class and its first call, against verifying its hash", loading.ours, loading.theirs, {
      atMost: 1,
    }),
    against('A warm `balance_of` of STRK, against one Pedersen hash', warm.ours / BATCH, warm.theirs / BATCH, {
      atMost: 3,
    }),
    against("An account's `is_valid_signature`, against @scure/starknet's check", checking.ours, checking.theirs, {
      atMost: 2,
    }),
    await benchLoop(hasher),
  ];
}

function run(hasher: Hasher, program: Program, call: Call, slots = new Map<bigint, bigint>()) {
  const state = {
    storage: (_: bigint, key: bigint) => slots.get(key) ?? 0n,
    classHashAt: () => 1n,
    program: () => program,
    isDeclared: () => true,
  };
  return startCall({ hasher, block: BLOCK, state, budget: new Budget() }, call).advance();
}

async function recorded(hasher: Hasher, world: string, name: string) {
  const { classes, contracts, calls } = JSON.parse(readFileSync(join(FOLDER, `${world}.json`), 'utf8'));
  const where = (field: string, value: string) => (item: Record<string, string>) => item[field] === value;
  const { contract_address, entry_point_selector, calldata, expected } = calls.find(where('name', name));
  const { classHash, storage } = contracts.find(where('address', contract_address));
  const raw = JSON.parse(
    gunzipSync(readFileSync(join(FOLDER, classes.find(where('hash', classHash)).file))).toString(),
  );
  const verify = () => verifyClass(hasher, BigInt(classHash), raw);
  const code = await (await verify()).code();
  const loaded = loadClass(code);
  const slots = new Map(Object.entries<string>(storage).map(([key, value]) => [BigInt(key), BigInt(value)]));
  const call = {
    address: BigInt(contract_address),
    selector: BigInt(entry_point_selector),
    calldata: calldata.map(BigInt),
  };
  deepStrictEqual(run(hasher, loaded, call, slots), { status: 'returned', result: expected.result.map(BigInt) });
  return { code, verify, run: (program = loaded) => run(hasher, program, call, slots) };
}

/** 1 + 2 + … + n, in the statements that a compiler makes of a loop. As in real classes, two in three only move values. */
function summingLoop() {
  const assembler = new Assembler();
  const felt = assembler.type('felt252');
  const step = (name: string, args: number[], results: number[], ...generic: (bigint | { function: number })[]) =>
    assembler.invoke([name, ...generic], args, { results });
  const [rangeCheck, gas, left, sum] = [0, 1, 2, 3];
  const all = [rangeCheck, gas, left, sum];

  assembler.function([felt, felt, felt], [felt]);
  step('drop', [2], []);
  step('felt252_const', [], [left], BigInt(LOOP_ROUNDS));
  step('felt252_const', [], [sum], 0n);
  step('function_call', all, [4], { function: 1 });
  assembler.return([4]);

  const start = assembler.here;
  const done = { results: [], target: 0 };
  assembler.function([felt, felt, felt, felt], [felt]);
  step('disable_ap_tracking', [], []);
  step('withdraw_gas', [rangeCheck, gas], [rangeCheck, gas]);
  step('branch_align', [], []);
  step('dup', [left], [left, 4]);
  assembler.invoke(['felt252_is_zero'], [4], done, { results: [5] });
  step('branch_align', [], []);
  step('drop', [5], []);
  step('dup', [left], [left, 6]);
  step('felt252_add', [sum, 6], [sum]);
  step('felt252_const', [], [7], 1n);
  step('felt252_sub', [left, 7], [left]);
  for (const variable of all) step('store_temp', [variable], [variable]);
  step('function_call', all, [8], { function: 1 });
  assembler.return([8]);
  done.target = assembler.here;
  step('array_new', [], [9]);
  step('array_append', [9, sum], [10]);
  assembler.invoke(['enum_init', felt, 0n], [10], { results: [11] });
  assembler.return([11]);

  const entryPoints = [{ kind: 'EXTERNAL', selector: 1n, target: 0n }] as const;
  const program = loadClass({ kind: 'SIERRA', program: pack(assembler.words()), entryPoints });
  return { program, statements: (done.target - start) * LOOP_ROUNDS };
}

async function benchLoop(hasher: Hasher): Promise<Row> {
  const { program, statements } = summingLoop();
  const ours = () => run(hasher, program, { address: 2n, selector: 1n, calldata: [] });
  const theirs = () => {
    let sum = 0n;
    for (let left = BigInt(LOOP_ROUNDS); left !== 0n; left = (left - 1n) % P) sum = (sum + left) % P;
    return sum;
  };
  deepStrictEqual(ours(), { status: 'returned', result: [theirs()] });
  const times = await sideBySide({ ours, theirs }, { rounds: 11 });
  const row = against('A Sierra loop, against the same loop on bigints', times.ours, times.theirs, { atMost: 10 });
  return {
    ...row,
    figures: `${Math.round(statements / times.ours / 1000)} million statements a second; ${row.figures}`,
  };
}
