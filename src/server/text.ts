/**
 * TextDecoder must be told the encoding, and chardet guesses from statistics. Our files start with a BOM or an ASCII
 * character, so two bytes tell for certain.
 */
export function encodingOf([first, second]: Uint8Array): string {
  return first === 0xfe || first === 0 ? 'utf-16be' : first === 0xff || second === 0 ? 'utf-16le' : 'utf-8';
}

/** Reads a file as editors and shells save it. */
export function decodeText(bytes: Uint8Array): string {
  return new TextDecoder(encodingOf(bytes)).decode(bytes);
}

/** A file's author must not be able to write to the terminal. */
export function printable(text: string): string {
  return text.slice(0, 300).replace(/\p{C}/gu, ' ');
}

/** JSON escapes only the oldest control characters. A terminal obeys others too. */
export function printableJson(value: unknown): string {
  const escaped = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(value, null, 2).replace(/(?!\n)[\p{C}\u2028\u2029]/gu, (found) =>
    found.split('').map(escaped).join(''),
  );
}
