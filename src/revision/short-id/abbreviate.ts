// The shortest prefix of an id that names no other object.
import { parseBool } from '../../git-dir/config/values';
import type { RepositoryContext } from '../../git-dir/context';
import { fatal } from '../scope';

/** git neither prints nor accepts a shorter id. */
export const MIN_ID_DIGITS = 4;
const DEFAULT_DIGITS = 7;

/**
 * `id` cut to `length` digits, or to more if another object starts with those. The default length is that of
 * `core.abbrev`. As in git, `id` itself need not exist.
 */
export function shortId(
  context: RepositoryContext,
  id: string,
  length: number = defaultDigits(context),
): string {
  let digits = Math.max(length, MIN_ID_DIGITS);
  if (digits >= id.length) return id;
  for (const other of context.store.idsWithPrefix(id.slice(0, digits))) {
    if (other !== id) while (other.startsWith(id.slice(0, digits))) digits++;
  }
  return id.slice(0, digits);
}

function defaultDigits({ config, store }: RepositoryContext): number {
  const value = config.get('core.abbrev') ?? 'auto';
  if (value.toLowerCase() === 'auto') {
    // Among 2^n objects a collision is expected within 2n bits, which are n/2 digits.
    return Math.max(DEFAULT_DIGITS, Math.ceil(store.approximateCount().toString(2).length / 2));
  }
  if (!/\d/.test(value) && parseBool(value) === false) return Infinity;
  const digits = config.getInt('core.abbrev') as number;
  if (digits < MIN_ID_DIGITS) throw fatal('CORRUPT', `abbrev length out of range: ${digits} (core.abbrev)`);
  return digits;
}
