// Checks the structure of LMDB's data file before LMDB reads it. LMDB maps the file and trusts it, so a short or garbled
// one kills the process with a signal, or hides records. Neither LMDB nor its binding has a call that checks a file:
// their statistics and copies follow the same pointers unchecked. So this reads the file as plain bytes.
// The offsets are those of its data version 2 on a 64-bit little-endian machine.
import { fstatSync, readSync } from 'node:fs';
import { pause } from '../core/pace.js';
import { damaged } from './database.js';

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
const ROLE = { used: 1, free: 2 };
const WORD = 8;
const MAX_DEPTH = 32;
const VALUE_OVERFLOWS = 1;
// LMDB may leave freed pages at the end unwritten, but never a gigabyte of them.
const MAX_UNWRITTEN_BYTES = 2 ** 30;

interface DataFile {
  readonly fd: number;
  readonly pageSize: number;
  readonly meta: Buffer;
}

interface Walk {
  readonly file: DataFile;
  /** By page number. */
  readonly roles: Uint8Array;
  /** That tree's keys are little-endian numbers. */
  readonly listsFreePages: boolean;
  entries: number;
  lastKey: Buffer;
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
export async function checkPages(fd: number): Promise<void> {
  const file = checkHeader(fd);
  const roles = new Uint8Array(count(file.meta, META.lastPage) + 1);
  for (const tree of [META.freeTree, META.mainTree]) {
    const walk: Walk = { file, roles, listsFreePages: tree === META.freeTree, entries: 0, lastKey: Buffer.alloc(0) };
    if (file.meta.readBigUInt64LE(tree + TREE.root) !== NO_PAGE) {
      await checkTree(walk, count(file.meta, tree + TREE.root), file.meta.readUInt16LE(tree + TREE.depth));
    }
    if (walk.entries !== count(file.meta, tree + TREE.entries)) throw damaged('its data file has lost records');
  }
}

async function checkTree(walk: Walk, number: number, depth: number): Promise<void> {
  if (depth > MAX_DEPTH) throw garbled(number);
  const isBranch = depth > 1;
  const page = readPage(walk.file, number, isBranch ? KIND.branch : KIND.leaf);
  claim(walk, number, 1, ROLE.used);
  const lower = PAGE.size + page.readUInt16LE(PAGE.lower);
  const upper = PAGE.size + page.readUInt16LE(PAGE.upper);
  if (lower === PAGE.size || lower % 2 || lower > upper || upper > page.length) throw garbled(number);

  const extents: [start: number, end: number][] = [];
  for (let pointer = PAGE.size; pointer < lower; pointer += 2) {
    const node = PAGE.size + page.readUInt16LE(pointer);
    if (node < upper || node + NODE.size > page.length) throw garbled(number);
    const keyEnd = node + NODE.size + page.readUInt16LE(node + NODE.keySize);
    extents.push([node, isBranch ? keyEnd : checkValue(walk, page, node, keyEnd)]);

    // A key out of order would hide records from a seek. A branch's first key is never looked at.
    if (!(isBranch && pointer === PAGE.size)) {
      const stored = page.subarray(node + NODE.size, keyEnd);
      const key = walk.listsFreePages ? Buffer.from(stored).reverse() : stored;
      if (key.compare(walk.lastKey) < (isBranch ? 1 : 0)) throw garbled(number);
      walk.lastKey = key;
    }
    if (isBranch) await checkTree(walk, page.readUIntLE(node, 6), depth - 1);
    else walk.entries += 1;
  }
  extents.sort(([a], [b]) => a - b);
  if (extents.some(([, end], index) => end > (extents[index + 1]?.[0] ?? page.length))) throw garbled(number);
  await pause();
}

/** Returns where the node ends in its page. */
function checkValue(walk: Walk, page: Buffer, node: number, keyEnd: number): number {
  const { fd, pageSize } = walk.file;
  const size = page.readUInt32LE(node);
  const flags = page.readUInt16LE(node + NODE.flags);
  if (flags === 0) {
    if (walk.listsFreePages) checkFreeList(walk, page.subarray(keyEnd, keyEnd + size));
    return keyEnd + size;
  }
  if (flags !== VALUE_OVERFLOWS || keyEnd + OVERFLOW.size > page.length) throw garbled(count(page, PAGE.number));

  const first = count(page, keyEnd + OVERFLOW.first);
  const pages = count(page, keyEnd + OVERFLOW.pages);
  readPage(walk.file, first, KIND.overflow);
  if (PAGE.size + size > pages * pageSize) throw garbled(first);
  claim(walk, first, pages, ROLE.used);
  const start = first * pageSize + PAGE.size;
  if (walk.listsFreePages) checkFreeList(walk, readAt(fd, start, size));
  else readAt(fd, start + size - 1, 1);
  return keyEnd + OVERFLOW.size;
}

/** A count, then that many words: a page, a blank, or minus the length of a run that starts at the next word. */
function checkFreeList(walk: Walk, list: Buffer): void {
  const end = list.length < WORD ? Number.POSITIVE_INFINITY : WORD * (count(list, 0) + 1);
  if (end > list.length) throw damaged('its list of free pages is garbled');
  for (let offset = WORD; offset < end; offset += WORD) {
    const word = Number(list.readBigInt64LE(offset));
    if (word > 0) claim(walk, word, 1, ROLE.free);
    if (word >= 0) continue;
    offset += WORD;
    claim(walk, offset + WORD <= list.length ? count(list, offset) : 0, -word, ROLE.free);
  }
}

/** A page that is both free and in use would be overwritten. */
function claim({ roles }: Walk, first: number, pages: number, role: number): void {
  if (first < 2 || first + pages > roles.length) throw garbled(first);
  for (let number = first; number < first + pages; number++) {
    if (roles[number] && (roles[number] === ROLE.used || role === ROLE.used)) throw garbled(number);
    roles[number] = role;
  }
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
