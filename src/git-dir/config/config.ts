import { fromByteString } from '../../byte-string';
import { badValue, boolOf, intOf } from './entry';
import type { ConfigEntry } from './entry';
import { expandPath } from './values';

/** Lower-cases the section and the name of a key, and leaves the subsection between them alone. */
export function canonicalKey(key: string): string {
  const start = key.indexOf('.') + 1;
  const end = Math.max(key.lastIndexOf('.'), start);
  return key.slice(0, start).toLowerCase() + key.slice(start, end) + key.slice(end).toLowerCase();
}

/** Every level of the config, as it stood at one moment. Keys and values are byte strings. The last entry wins. */
export class Config {
  private byKey: Map<string, ConfigEntry[]> | undefined;

  constructor(
    readonly entries: readonly ConfigEntry[],
    private readonly home: string | undefined,
  ) {}

  get(key: string): string | undefined {
    const entry = this.find(key).at(-1);
    return entry && textOf(entry);
  }

  getAll(key: string): string[] {
    return this.find(key).map(textOf);
  }

  getBool(key: string): boolean | undefined {
    const entry = this.find(key).at(-1);
    return entry && boolOf(entry);
  }

  getInt(key: string): number | undefined {
    const entry = this.find(key).at(-1);
    return entry && intOf(entry);
  }

  /** A file-system path, so an ordinary string, with `~` expanded. */
  getPath(key: string): string | undefined {
    const entry = this.find(key).at(-1);
    if (entry === undefined) return undefined;
    const written = fromByteString(textOf(entry)).replace(/^:\(optional\)/, '');
    const path = expandPath(written, this.home);
    if (path === undefined) throw badValue(entry, `failed to expand user dir in: '${written}'`);
    return path;
  }

  /** Every entry of `key`, the weakest first. */
  find(key: string): readonly ConfigEntry[] {
    if (this.byKey === undefined) {
      this.byKey = new Map();
      for (const entry of this.entries) {
        const earlier = this.byKey.get(entry.key);
        if (earlier) earlier.push(entry);
        else this.byKey.set(entry.key, [entry]);
      }
    }
    return this.byKey.get(canonicalKey(key)) ?? [];
  }
}

function textOf(entry: ConfigEntry): string {
  if (entry.value !== null) return entry.value;
  throw badValue(entry, `missing value for '${fromByteString(entry.key)}'`);
}
