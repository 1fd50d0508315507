// Two files override the parents that commits record:
//
//   shallow       <hex id>                        a commit whose parents were not fetched
//   info/grafts   <hex id> <hex id of a parent>...   # comment lines are allowed
import { PacklensError } from '../errors';
import { isHex } from '../object-id';
import { fromByteString } from '../byte-string';
import type { Warn } from './config/entry';
import { readText, WatchedFile } from './files';

const MAX_GRAFT_BYTES = 16 * 2 ** 20;
const NO_PARENTS: readonly string[] = [];

interface Overrides {
  shallow: ReadonlySet<string>;
  grafts: ReadonlyMap<string, readonly string[]>;
}

/** Like git, it reads the files when first needed and keeps what they said. */
export class Grafts {
  private readonly shallowFile: WatchedFile<Set<string>>;
  private readonly graftFile: WatchedFile<Map<string, string[]>>;
  private loaded: Overrides | undefined;

  constructor(shallowPath: string, graftPath: string, hexLength: number, warn: Warn) {
    this.shallowFile = new WatchedFile(shallowPath, () => readShallow(shallowPath, hexLength));
    this.graftFile = new WatchedFile(graftPath, () => readGrafts(graftPath, hexLength, warn));
  }

  get isEmpty(): boolean {
    return this.overrides.shallow.size === 0 && this.overrides.grafts.size === 0;
  }

  /** The parents to use in place of those in the commit, if any: none at a shallow boundary. */
  parentsOf(id: string): readonly string[] | undefined {
    // Even an empty map would hash the id.
    if (this.isEmpty) return undefined;
    return this.isShallow(id) ? NO_PARENTS : this.overrides.grafts.get(id);
  }

  isShallow(id: string): boolean {
    return this.overrides.shallow.has(id);
  }

  /** Makes the next use look at the files again. */
  refresh(): void {
    this.loaded = undefined;
  }

  private get overrides(): Overrides {
    return (this.loaded ??= {
      grafts: this.graftFile.current() ?? new Map(),
      shallow: this.shallowFile.current() ?? new Set(),
    });
  }
}

function* linesOf(file: string, limit?: number): Generator<string> {
  const text = readText(file, limit) ?? '';
  for (let at = 0; at < text.length;) {
    const newline = text.indexOf('\n', at);
    const end = newline < 0 ? text.length : newline;
    yield text.slice(at, end);
    at = end + 1;
  }
}

function readShallow(file: string, hexLength: number): Set<string> {
  const ids = new Set<string>();
  for (const line of linesOf(file)) {
    const id = line.slice(0, hexLength);
    if (id.length < hexLength || !isHex(id)) {
      throw new PacklensError('CORRUPT', `bad shallow line: ${fromByteString(line.slice(0, 1023))}`, {
        file,
      });
    }
    ids.add(id.toLowerCase());
  }
  return ids;
}

function readGrafts(file: string, hexLength: number, warn: Warn): Map<string, string[]> {
  const grafts = new Map<string, string[]>();
  for (const rawLine of linesOf(file, MAX_GRAFT_BYTES)) {
    const line = rawLine.trimEnd();
    if (line === '' || line.startsWith('#')) continue;
    const ids = line.toLowerCase().split(/[ \t\r]/);
    if (!ids.every((id) => id.length === hexLength && isHex(id)))
      warn(`error: bad graft data: ${fromByteString(line)}`);
    else if (grafts.has(ids[0])) warn(`error: duplicate graft data: ${line}`);
    else grafts.set(ids[0], ids.slice(1));
  }
  return grafts;
}
