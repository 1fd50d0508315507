/** Gives an integer in `0..below`. */
export type Random = (below: number) => number;

/** Seeded, so that every run measures the same work. */
export function seededRandom(seed: number): Random {
  let state = seed;
  return (below) => {
    state = (state + 0x9e3779b9) | 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return Math.floor((((mixed ^ (mixed >>> 16)) >>> 0) / 2 ** 32) * below);
  };
}

/** Up to `count` different items, in random order. */
export function sample<T>(items: T[], count: number, seed = 1): T[] {
  const random = seededRandom(seed);
  const pool = [...items];
  const length = Math.min(count, pool.length);
  for (let i = 0; i < length; i++) {
    const j = i + random(pool.length - i);
    [pool[i], pool[j]] = [pool[j], pool[i]];
  }
  return pool.slice(0, length);
}
