// LMDB maps its data file and trusts it, so a short or garbled one kills the process with a signal. These checks
// read the file as plain bytes first. The offsets are those of its data version 2 on a 64-bit little-endian machine.
import { fstatSync, readSync } from 'node:fs';
import type { Work } from '../core/work.js';
import { damaged } from './store.js';

const MAGIC = 0xbeefc0de;
const DATA_VERSION = 2;
const PAGE_SIZES = [512, 1024, 2048, 4096, 8192, 16384, 32768, 65536];
const NO_PAGE = 0xffff_ffff_ffff_ffffn;

const PAGE = { number: 0, transaction: 8, flags: 18, lower: 20, upper: 22, size: 24 };
const KIND = { branch: 1, leaf: 2, overflow: 4, meta: 8 };
const META = { magic: 24, version: 28, freeTree: 48, mainTree: 96, lastPage: 144, transaction: 152, size: 168 };
const TREE = { pageSize: 0, flags: 4, depth: 6, entries: 32, root: 40 };
const NODE = { flags: 4, keySize: 6, size: 8 };
const OVERFLOW = { first: 0, pages: 16, size: 24 };
const VALUE_OVERFLOWS = 1;
// LMDB may leave freed pages at the end unwritten, but never a gigabyte of them.
const MAX_UNWRITTEN_BYTES = 2 ** 30;

interface DataFile {
  readonly fd: number;
  readonly pageSize: number;
  readonly meta: Buffer;
}

/** Must pass before LMDB opens the file. */
export function checkHeader(fd: number): DataFile {
  const first = readMeta(fd, 0);
  const pageSize = first.readUInt32LE(META.freeTree + TREE.pageSize);
  if (!PAGE_SIZES.includes(pageSize)) throw damaged('its data file has no valid header');
  const second = readMeta(fd, pageSize);
  const meta = count(first, META.transaction) >= count(second, META.transaction) ? first : second;
  const sound =
    second.readUInt32LE(META.freeTree + TREE.pageSize) === pageSize &&
    meta.readUInt16LE(META.mainTree + TREE.flags) === 0 &&
    count(meta, META.lastPage) * pageSize <= fstatSync(fd).size + MAX_UNWRITTEN_BYTES;
  if (!sound) throw damaged('its data file has no valid header');
  return { fd, pageSize, meta };
}

/** Visits every page in use. Hold a read transaction meanwhile, so that no writer reuses one. */
export function* checkPages(fd: number): Work<void> {
  const file = checkHeader(fd);
  for (const tree of [META.freeTree, META.mainTree]) {
    const empty = file.meta.readBigUInt64LE(tree + TREE.root) === NO_PAGE;
    const depth = file.meta.readUInt16LE(tree + TREE.depth);
    const entries = empty ? 0 : yield* checkTree(file, count(file.meta, tree + TREE.root), depth);
    if (entries !== count(file.meta, tree + TREE.entries)) throw damaged('its data file has lost records');
  }
}

/** Returns the number of entries under the page. */
function* checkTree(file: DataFile, number: number, depth: number): Work<number> {
  const page = readPage(file, number, depth > 1 ? KIND.branch : KIND.leaf);
  const lower = PAGE.size + page.readUInt16LE(PAGE.lower);
  const upper = PAGE.size + page.readUInt16LE(PAGE.upper);
  if (lower === PAGE.size || lower % 2 || lower > upper || upper > page.length) throw garbled(number);

  let entries = 0;
  const extents: [start: number, end: number][] = [];
  for (let pointer = PAGE.size; pointer < lower; pointer += 2) {
    const node = PAGE.size + page.readUInt16LE(pointer);
    if (node < upper || node + NODE.size > page.length) throw garbled(number);
    const keyEnd = node + NODE.size + page.readUInt16LE(node + NODE.keySize);
    extents.push([node, depth > 1 ? keyEnd : valueEnd(file, page, node, keyEnd)]);
    entries += depth > 1 ? yield* checkTree(file, page.readUIntLE(node, 6), depth - 1) : 1;
  }
  extents.sort(([a], [b]) => a - b);
  if (extents.some(([, end], index) => end > (extents[index + 1]?.[0] ?? page.length))) throw garbled(number);
  yield;
  return entries;
}

function valueEnd(file: DataFile, page: Buffer, node: number, keyEnd: number): number {
  const size = page.readUInt32LE(node);
  const flags = page.readUInt16LE(node + NODE.flags);
  if (flags === 0) return keyEnd + size;
  if (flags !== VALUE_OVERFLOWS || keyEnd + OVERFLOW.size > page.length) throw garbled(count(page, PAGE.number));

  const first = count(page, keyEnd + OVERFLOW.first);
  const pages = count(page, keyEnd + OVERFLOW.pages);
  readPage(file, first, KIND.overflow);
  if (PAGE.size + size > pages * file.pageSize) throw garbled(first);
  readAt(file.fd, (first + pages) * file.pageSize - 1, 1);
  return keyEnd + OVERFLOW.size;
}

function readPage({ fd, pageSize, meta }: DataFile, number: number, kind: number): Buffer {
  if (number > count(meta, META.lastPage)) throw garbled(number);
  const page = readAt(fd, number * pageSize, pageSize);
  const sound =
    count(page, PAGE.number) === number &&
    page.readUInt16LE(PAGE.flags) === kind &&
    // LMDB would take a page from the future for one of its own, and write to it in the read-only map.
    count(page, PAGE.transaction) <= count(meta, META.transaction);
  if (!sound) throw garbled(number);
  return page;
}

function readMeta(fd: number, position: number): Buffer {
  const meta = readAt(fd, position, META.size);
  const sound =
    meta.readUInt16LE(PAGE.flags) === KIND.meta &&
    meta.readUInt32LE(META.magic) === MAGIC &&
    meta.readUInt32LE(META.version) === DATA_VERSION;
  if (!sound) throw damaged('its data file has no valid header');
  return meta;
}

function readAt(fd: number, position: number, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  if (!Number.isSafeInteger(position) || readSync(fd, bytes, 0, length, position) < length) {
    throw damaged('its data file is cut short');
  }
  return bytes;
}

function count(bytes: Buffer, offset: number): number {
  return Number(bytes.readBigUInt64LE(offset));
}

function garbled(page: number): Error {
  return damaged(`page ${page} of its data file is garbled`);
}
