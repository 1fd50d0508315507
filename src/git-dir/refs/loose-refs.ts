// A loose ref is a file that bears the ref's name and holds one of:
//
//   <hex id>[<white space><anything>]      FETCH_HEAD has more after its first id
//   ref: <name>
//
// Very old repositories have a symbolic link to `refs/...` in place of the second.
import { Buffer } from 'node:buffer';
import { readdirSync, readlinkSync } from 'node:fs';
import { ioError, isAbsent } from '../../errors';
import { isHex } from '../../object-id';
import { fromByteString, toByteString } from '../../byte-string';
import { lstatIfPresent, readStart, statIfPresent, unlessAbsent, WatchedFile } from '../files';
import type { FilePath } from '../files';
import { Memo } from './memo';
import { byKey } from './overlay';
import { isValidRefName } from './ref-name';
import type { RefRecord, RefValue } from './types';

/** More than any file system allows a name, and so more than a target can need. */
const MAX_REF_BYTES = 8192;
const BROKEN: RefValue = { kind: 'broken' };

/** The path of `name`, a byte string, below `dir`. */
export function refPath(dir: FilePath, name: string): FilePath {
  if (typeof dir === 'string' && toByteString(fromByteString(name)) === name)
    return `${dir}/${fromByteString(name)}`;
  return Buffer.concat([Buffer.from(dir), Buffer.from(`/${name}`, 'latin1')]);
}

function parseLooseRef(content: string, hexLength: number): RefValue {
  const [text] = content.split('\0', 1);
  if (text.startsWith('ref:')) {
    const target = /^ref:[ \t\r\n]*([^ \t\r\n]+)[ \t\r\n]*$/.exec(text)?.[1];
    return target === undefined ? BROKEN : { kind: 'symbolic', target };
  }
  const [id] = text.split(/[ \t\r\n]/, 1);
  return id.length === hexLength && isHex(id) ? { kind: 'id', id: id.toLowerCase() } : BROKEN;
}

export class LooseRefs {
  private readonly files = new Memo((name) => {
    const path = refPath(this.dir, name);
    return new WatchedFile(path, () => this.load(path));
  });

  constructor(
    private readonly dir: FilePath,
    private readonly hexLength: number,
  ) {}

  /** Costs one `lstat` while the file stays as it is. */
  read(name: string): RefValue | undefined {
    const file = this.files.get(name);
    const stats = lstatIfPresent(file.path);
    if (stats === undefined) return undefined;
    return stats.isSymbolicLink() ? this.loadLink(file.path) : file.current(stats);
  }

  /** In order. Names that are not valid are among them. */
  list(prefix: string): RefRecord[] {
    const top = prefix.slice(0, prefix.lastIndexOf('/') + 1);
    if (!isValidRefName(`${top}x`) || !statIfPresent(refPath(this.dir, top))) return [];
    const records: RefRecord[] = [];
    const followedLinks = new Set<number>();
    const folders = [top];
    for (let folder = folders.pop(); folder !== undefined; folder = folders.pop()) {
      for (const name of this.namesIn(folder)) {
        if (!name.startsWith(prefix)) continue;
        const path = refPath(this.dir, name);
        const stats = lstatIfPresent(path);
        const isLink = stats?.isSymbolicLink();
        const target = isLink ? statIfPresent(path) : stats;
        if (target?.isFile()) {
          const value = isLink ? this.loadLink(path) : this.load(path);
          if (value) records.push([name, value]);
        } else if (stats && target?.isDirectory() && !(isLink && followedLinks.has(stats.ino))) {
          // Each link to a folder is followed once, since links can form loops.
          if (isLink) followedLinks.add(stats.ino);
          folders.push(`${name}/`);
        }
      }
    }
    return records.sort(byKey);
  }

  private namesIn(folder: string): string[] {
    const path = refPath(this.dir, folder);
    const entries = unlessAbsent(path, () => readdirSync(path, 'latin1')) ?? [];
    return entries
      .filter((entry) => entry[0] !== '.' && !entry.endsWith('.lock'))
      .map((entry) => folder + entry);
  }

  private load(path: FilePath): RefValue | undefined {
    const content = readStart(path, MAX_REF_BYTES);
    return content === undefined ? undefined : parseLooseRef(content, this.hexLength);
  }

  private loadLink(path: FilePath): RefValue | undefined {
    let target = '';
    try {
      target = readlinkSync(path, 'latin1');
    } catch (error) {
      // git may just have replaced the link, with a file or with nothing.
      if (!isAbsent(error) && (error as NodeJS.ErrnoException).code !== 'EINVAL')
        throw ioError(String(path), error);
    }
    return target.startsWith('refs/') && isValidRefName(target)
      ? { kind: 'symbolic', target }
      : this.load(path);
  }
}
