import { GatewayError } from './errors.js';

const RFC_3339 = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d):([0-5]\d|60)(?:\.\d+)?(Z|[+-]\d\d:\d\d)$/i;

/** Gives seconds since 1970. Blocks have whole seconds, so a fraction changes nothing about "at or before". */
export function parseInstant(input: unknown): number {
  const [, date, time, second, zone] = (typeof input === 'string' && RFC_3339.exec(input.trim())) || [];
  const ms = Date.parse(`${date}T${time}:${second === '60' ? '59' : second}${zone?.toUpperCase()}`);
  // Date.parse takes 30 February for 2 March.
  if (Number.isNaN(ms) || !new Date(`${date}T${time}Z`).toISOString().startsWith(`${date}T${time}`)) {
    throw new GatewayError(
      'BAD_USER_INPUT',
      'Invalid instant: expected RFC 3339 with a zone, as in 2026-01-31T12:00:00Z.',
    );
  }
  return ms / 1000;
}
