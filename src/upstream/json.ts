// A large proof is megabytes long, and JSON.parse cannot pause. Streaming parsers can, but they build every value in
// JavaScript. This cuts the text at commas, leaves each piece to JSON.parse, and lets other work run between pieces.
import { pause } from '../core/pace.js';

const PIECE_BYTES = 64 * 1024;
/** Up to this many pieces' worth is parsed at a stretch. */
const PIECES_AT_ONCE = 12;
/** Of containers that are too long for one piece. A trace nests twice for each call. */
const MAX_LONG_NESTING = 512;
/** The start of each such container is scanned once more. All of that together may be this many times the text. */
const MAX_RESCANS = 16;

/** An object is built at a stretch, and no RPC result has one with more than a few dozen members. */
const MAX_LONG_OBJECT_MEMBERS = 10_000;

const [QUOTE, BACKSLASH, COMMA, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = new TextEncoder().encode(
  '"\\,[]{}',
);
const SPACES = new Set(new TextEncoder().encode(' \t\r\n'));
const utf8 = new TextDecoder('utf-8', { ignoreBOM: true });

interface Parse {
  readonly bytes: Uint8Array;
  readonly pieceBytes: number;
  readonly signal: AbortSignal | undefined;
  rescanned: number;
}

/** Gives what JSON.parse gives, and throws where it throws or past the limits above. */
export async function parseJson(bytes: Uint8Array, pieceBytes = PIECE_BYTES, signal?: AbortSignal): Promise<unknown> {
  const start = afterSpace(bytes, 0);
  if (bytes.length <= pieceBytes * PIECES_AT_ONCE || !opens(bytes[start])) return JSON.parse(utf8.decode(bytes));
  const { value, end } = await parseContainer({ bytes, pieceBytes, signal, rescanned: 0 }, start, 1);
  if (afterSpace(bytes, end) < bytes.length) throw notJson();
  return value;
}

async function parseContainer(parse: Parse, start: number, nesting: number): Promise<{ value: unknown; end: number }> {
  const { bytes, signal } = parse;
  if (nesting > MAX_LONG_NESTING || parse.rescanned > MAX_RESCANS * bytes.length) throw notJson();
  await pause();
  const isList = bytes[start] === OPEN_LIST;
  // A list's items, or an object's entries.
  const members: unknown[] = [];
  const membersIn = (text: string): unknown[] =>
    isList ? JSON.parse(`[${text}]`) : Object.entries(JSON.parse(`{${text}}`));

  for (let from = start + 1; ; ) {
    let cut = nextCut(parse, from);
    const text = utf8.decode(bytes.subarray(from, cut));
    if (opens(bytes[cut])) {
      // With a stand-in for the long value, JSON.parse checks what leads up to it.
      const [lead] = membersIn(`${text}""`);
      const { value, end } = await parseContainer(parse, cut, nesting + 1);
      members.push(isList ? value : [(lead as [string])[0], value]);
      cut = afterSpace(bytes, end);
    } else {
      const piece = membersIn(text);
      if (piece.length === 0 && (members.length > 0 || bytes[cut] === COMMA)) throw notJson();
      for (const member of piece) members.push(member);
    }
    if (!isList && members.length > MAX_LONG_OBJECT_MEMBERS) throw notJson();
    await pause();
    signal?.throwIfAborted();

    from = cut + 1;
    if (bytes[cut] === COMMA) continue;
    if (bytes[cut] !== (isList ? CLOSE_LIST : CLOSE_OBJECT)) throw notJson();
    return { value: isList ? members : Object.fromEntries(members as [string, unknown][]), end: from };
  }
}

/** The container's end or a comma about one piece on; or, if its next member alone is longer, where that one opens. */
function nextCut(parse: Parse, from: number): number {
  const { bytes, pieceBytes } = parse;
  let [depth, comma, opening] = [0, 0, 0];
  for (let at = from; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) {
      for (at += 1; at < bytes.length && bytes[at] !== QUOTE; at++) if (bytes[at] === BACKSLASH) at += 1;
    } else if (opens(byte)) {
      if (depth++ === 0) opening = at;
    } else if (byte === CLOSE_LIST || byte === CLOSE_OBJECT) {
      if (depth-- === 0) return at;
    } else if (byte === COMMA && depth === 0) comma = at;
    if (at - from > pieceBytes && (comma > 0 || depth > 0)) {
      if (comma === 0) parse.rescanned += at - opening;
      return comma || opening;
    }
  }
  throw notJson();
}

function opens(byte: number | undefined): boolean {
  return byte === OPEN_LIST || byte === OPEN_OBJECT;
}

function afterSpace(bytes: Uint8Array, from: number): number {
  let at = from;
  while (SPACES.has(bytes[at] as number)) at += 1;
  return at;
}

function notJson(): SyntaxError {
  return new SyntaxError('The text is not JSON.');
}
