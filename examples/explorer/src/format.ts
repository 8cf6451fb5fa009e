const KEY_DIGITS = 63;

export function toHex(felt: bigint): string {
  return `0x${felt.toString(16)}`;
}

/** At their full width, keys in ascending order also look it. */
export function padKey(key: string): string {
  return `0x${key.slice(2).padStart(KEY_DIGITS, '0')}`;
}

export function shorten(hex: string): string {
  return hex.length > 14 ? `${hex.slice(0, 8)}…${hex.slice(-4)}` : hex;
}

/** Exact: no digit is rounded away. With no decimals, the amount stays in the token's smallest unit. */
export function formatAmount(amount: bigint, decimals: number | null = null): string {
  if (!decimals) return amount.toLocaleString('en-US');
  const unit = 10n ** BigInt(decimals);
  const fraction = (amount % unit).toString().padStart(decimals, '0').replace(/0+$/, '');
  return `${formatAmount(amount / unit)}.${fraction.padEnd(Math.min(2, decimals), '0')}`;
}
