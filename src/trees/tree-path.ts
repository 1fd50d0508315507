// Paths and names at the edge of the API: strings or bytes outside, byte strings inside.
import { isUtf8 } from 'node:buffer';
import { fromByteString } from '../byte-string';

/** A path that a caller asked about. */
export interface Pathspec {
  /** Byte strings, from the root down. None for the root itself. */
  readonly names: readonly string[];
  /** It ended in a slash, so a file of that name is not meant. */
  readonly folderOnly: boolean;
}

const ODD_NAME = /(?:^|\/)\.{0,2}(?:\/|$)/;

/** Resolves `.`, `..` and doubled slashes in a byte string. `undefined` if it climbs above the root. */
export function normalizePath(bytes: string): Pathspec | undefined {
  if (!ODD_NAME.test(bytes)) return { names: bytes.split('/'), folderOnly: false };
  const names: string[] = [];
  let folderOnly = false;
  for (const name of bytes.split('/')) {
    folderOnly = name === '' || name === '.' || name === '..';
    if (!folderOnly) names.push(name);
    else if (name === '..' && names.pop() === undefined) return undefined;
  }
  return { names, folderOnly };
}

/** The byte string of a path, with the slash at its end if it must be a folder. */
export function joinPath({ names, folderOnly }: Pathspec): string {
  return names.join('/') + (folderOnly && names.length > 0 ? '/' : '');
}

/** The bytes of a byte string whose decoded form, `text`, has lost some. */
export function lostBytes(bytes: string, text: string): Buffer | undefined {
  if (text === bytes) return undefined;
  const raw = Buffer.from(bytes, 'latin1');
  return isUtf8(raw) ? undefined : raw;
}

/** Turns the byte string in `entry.path` into what users get. */
export function decodePath<Entry extends { path: string; rawPath?: Buffer }>(entry: Entry): Entry {
  const bytes = entry.path;
  entry.path = fromByteString(bytes);
  const raw = lostBytes(bytes, entry.path);
  if (raw) entry.rawPath = raw;
  return entry;
}
