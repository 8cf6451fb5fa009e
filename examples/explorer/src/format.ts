const KEY_DIGITS = 63;

export function toHex(felt: bigint): string {
  return `0x${felt.toString(16)}`;
}

/** At their full width, keys in ascending order also look it. */
export function padKey(key: bigint): string {
  return `0x${key.toString(16).padStart(KEY_DIGITS, '0')}`;
}

export function shorten(hex: string): string {
  return hex.length > 14 ? `${hex.slice(0, 8)}…${hex.slice(-4)}` : hex;
}

export function formatNumber(number: number | bigint): string {
  return number.toLocaleString('en-US');
}

export function counted(count: number, noun: string): string {
  return `${formatNumber(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** Exact: no digit is rounded away. With no decimals, the amount stays in the token's smallest unit. */
export function formatAmount(amount: bigint, decimals: number | null): string {
  if (!decimals) return formatNumber(amount);
  const unit = 10n ** BigInt(decimals);
  const fraction = (amount % unit).toString().padStart(decimals, '0').replace(/0+$/, '');
  return `${formatNumber(amount / unit)}.${fraction.padEnd(Math.min(2, decimals), '0')}`;
}

/** A header may hold a time that no Date can. */
export function formatTime(seconds: number): string {
  const iso: string | null = new Date(seconds * 1000).toJSON();
  return iso?.replace('T', ' ').replace('.000Z', ' UTC') ?? `${seconds} s after 1970`;
}

/** The text that a felt spells, if it looks like words. */
export function textOf(felt: bigint): string | undefined {
  const text = felt.toString(16).replace(/../g, (byte) => String.fromCharCode(Number.parseInt(byte, 16)));
  return /^[a-z][\w .,:/'-]{3,}$/i.test(text) && felt.toString(16).length % 2 === 0 ? text : undefined;
}
