const NEEDS_ESCAPE_OR_UTF8 = /[^ !#-[\]-~]/;

/**
 * The bytes that `JSON.stringify` would give, or a number past `limit`. An answer can refer to one large string
 * thousands of times, so it is measured before it is written.
 */
export function jsonSize(root: unknown, limit: number): number {
  let size = 0;
  let last = { text: '', size: 2 };
  const add = (value: unknown): void => {
    if (size > limit) return;
    if (typeof value === 'string') {
      if (value === last.text) size += last.size;
      else if (!NEEDS_ESCAPE_OR_UTF8.test(value)) size += value.length + 2;
      else {
        last = { text: value, size: Buffer.byteLength(JSON.stringify(value)) };
        size += last.size;
      }
    } else if (typeof value !== 'object' || value === null) {
      size += String(value ?? null).length;
    } else if (Array.isArray(value)) {
      size += Math.max(value.length, 1) + 1;
      for (let index = 0; index < value.length && size <= limit; index++) add(value[index]);
    } else if ('toJSON' in value && typeof value.toJSON === 'function') {
      add(value.toJSON());
    } else {
      const before = size;
      for (const name of Object.keys(value)) {
        const member = (value as Record<string, unknown>)[name];
        if (member === undefined) continue;
        size += 2;
        add(name);
        add(member);
      }
      size += size === before ? 2 : 1;
    }
  };
  add(root);
  return size;
}
