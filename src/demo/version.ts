/** Compares dotted versions part by part, as numbers. A suffix such as `-rc.1` is ignored. */
export function isBefore(version: string, other: string): boolean {
  const [ours, theirs] = [partsOf(version), partsOf(other)];
  for (let index = 0; index < Math.max(ours.length, theirs.length); index++) {
    const difference = (ours[index] ?? 0) - (theirs[index] ?? 0);
    if (difference !== 0) return difference < 0;
  }
  return false;
}

function partsOf(version: string): number[] {
  return version.replace(/-.*/, '').split('.').map(Number);
}
