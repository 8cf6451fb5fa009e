import {
  $,
  block,
  br,
  br_if,
  Const,
  type Dependency,
  data,
  type Input,
  i32,
  i64,
  type Local,
  local,
  loop,
  memory,
  type StackVar,
} from 'wasmati';
import { P } from '../../src/core/felt.js';
import { ADDRESS, ELEMENT_BYTES, LIMB_BITS, LIMBS, MEMORY_BYTES, VECTOR_BYTES } from '../../src/hash/layout.js';

export type Pointer = Local<'i32'>;
export type Wide = Local<'i64'>;
/** An address in a local, or a fixed one. */
export type Place = Pointer | number;

export const SHIFT = BigInt(LIMB_BITS);
export const MASK = (1n << SHIFT) - 1n;
export const TOP = LIMBS - 1;
export const range = (length: number) => Array.from({ length }, (_, index) => index);
export const LIMB_INDICES = range(LIMBS);
/** An element holds its felt times R, modulo P. */
export const R = 1n << (SHIFT * BigInt(LIMBS));

const pages = Math.ceil(MEMORY_BYTES / 65_536);
export const heap: Dependency.Memory = memory({ min: pages, max: pages });

export function at<T>(items: readonly T[], index: number): T {
  const item = items[index];
  if (item === undefined) throw new RangeError(`No item ${index} among ${items.length}.`);
  return item;
}

export function limbOf(value: bigint, index: number): bigint {
  return (value >> (SHIFT * BigInt(index))) & MASK;
}

export function montgomery(value: bigint): bigint {
  return (value * R) % P;
}

/** Makes the module start with these values at `address`, in limbs. */
export function preload(address: number, values: readonly bigint[]): void {
  const bytes = Buffer.alloc(values.length * ELEMENT_BYTES);
  const limbs = values.flatMap((value) => LIMB_INDICES.map((index) => limbOf(value, index)));
  for (const [index, limb] of limbs.entries()) bytes.writeInt32LE(Number(limb), 4 * index);
  data({ memory: heap, offset: Const.i32(address) }, bytes);
}

let nextStatic = ADDRESS.statics;

/** The address of an element, or of so many bytes, that is the caller's alone. */
export function temporary(bytes = ELEMENT_BYTES): number {
  const address = nextStatic;
  nextStatic += Math.ceil(bytes / VECTOR_BYTES) * VECTOR_BYTES;
  if (nextStatic > ADDRESS.integer) throw new RangeError('ADDRESS.statics is full.');
  return address;
}

export function constant(value: bigint): number {
  const address = temporary();
  preload(address, [value]);
  return address;
}

export function loadLimb(element: Place, index: number): StackVar<'i64'> {
  return i64.load32_s({ offset: 4 * index }, element);
}

export function storeLimb(element: Place, index: number, value: () => Input<'i64'>): void {
  if (typeof element === 'number') i32.const(element);
  else local.get(element);
  i64.store32({ offset: 4 * index }, $, value());
}

export function advance(pointer: Pointer, bytes: Pointer | number): void {
  local.set(pointer, i32.add(pointer, bytes));
}

/** Runs `body` until the condition holds, which is tested first. */
export function until(condition: () => StackVar<'i32'>, body: () => void): void {
  block({}, (done) => {
    loop({}, (again) => {
      condition();
      br_if(done);
      body();
      br(again);
    });
  });
}

/** Runs `body` while it counts `counter` down to zero. */
export function repeat(counter: Local<'i32'>, body: () => void): void {
  until(
    () => i32.eqz(counter),
    () => {
      body();
      advance(counter, -1);
    },
  );
}
