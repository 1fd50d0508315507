type Keyed = readonly [key: string, value: unknown];

export function byKey(a: Keyed, b: Keyed): number {
  return a[0] < b[0] ? -1 : a[0] > b[0] ? 1 : 0;
}

/** Merges two lists that are sorted by key. Where both have a key, `upper` hides `lower`. */
export function overlay<T extends Keyed>(upper: T[], lower: T[]): T[] {
  if (upper.length === 0) return lower;
  if (lower.length === 0) return upper;
  const merged: T[] = [];
  let next = 0;
  for (const record of upper) {
    while (next < lower.length && lower[next][0] < record[0]) merged.push(lower[next++]);
    if (next < lower.length && lower[next][0] === record[0]) next++;
    merged.push(record);
  }
  while (next < lower.length) merged.push(lower[next++]);
  return merged;
}
