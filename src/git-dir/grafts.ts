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

/** For the error about an object or a name that a shallow clone lacks. */
export const BEYOND_BOUNDARY =
  'this is a shallow clone, so it may lie beyond the boundary (see git fetch --unshallow)';

interface Overrides {
  /** `undefined` if there is no such file. */
  shallow: ReadonlySet<string> | undefined;
  grafts: ReadonlyMap<string, readonly string[]> | undefined;
}

/** Parses each file again only when it has changed. */
export class GraftFiles {
  private readonly shallowFile: WatchedFile<Set<string>>;
  private readonly graftFile: WatchedFile<Map<string, string[]>>;

  constructor(shallowPath: string, graftPath: string, hexLength: number, warn: Warn) {
    this.shallowFile = new WatchedFile(shallowPath, () => readShallow(shallowPath, hexLength));
    this.graftFile = new WatchedFile(graftPath, () => readGrafts(graftPath, hexLength, warn));
  }

  current(): Overrides {
    return { grafts: this.graftFile.current(), shallow: this.shallowFile.current() };
  }
}

/** Like git, it reads the files when first needed and keeps what they said. */
export class Grafts {
  private loaded: Overrides | undefined;

  constructor(private readonly files: GraftFiles) {}

  get isEmpty(): boolean {
    const { shallow, grafts } = this.overrides;
    return !shallow?.size && !grafts?.size;
  }

  /** As in git, an empty `shallow` file counts. */
  get isShallowClone(): boolean {
    return this.overrides.shallow !== undefined;
  }

  /** The parents to use in place of those in the commit, if any: none at a shallow boundary. */
  parentsOf(id: string): readonly string[] | undefined {
    return this.isShallow(id) ? NO_PARENTS : this.overrides.grafts?.get(id);
  }

  isShallow(id: string): boolean {
    return this.overrides.shallow?.has(id) ?? false;
  }

  private get overrides(): Overrides {
    return (this.loaded ??= this.files.current());
  }
}

function* linesOf(text: string): Generator<string> {
  for (let at = 0; at < text.length;) {
    const newline = text.indexOf('\n', at);
    const end = newline < 0 ? text.length : newline;
    yield text.slice(at, end);
    at = end + 1;
  }
}

function readShallow(file: string, hexLength: number): Set<string> | undefined {
  const text = readText(file);
  if (text === undefined) return undefined;
  const ids = new Set<string>();
  for (const line of linesOf(text)) {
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

function readGrafts(file: string, hexLength: number, warn: Warn): Map<string, string[]> | undefined {
  const text = readText(file, MAX_GRAFT_BYTES);
  if (text === undefined) return undefined;
  const grafts = new Map<string, string[]>();
  for (const rawLine of linesOf(text)) {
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
