// Paths and names at the edge of the API: strings or bytes outside, byte strings inside.
import { isUtf8 } from 'node:buffer';
import { PacklensError } from '../../errors';
import { fromByteString, toByteString } from '../byte-string';
import type { TreePath } from '../types';

/** A path that a caller asked about. */
export interface Pathspec {
  /** Byte strings, from the root down. None for the root itself. */
  readonly names: readonly string[];
  /** It ended in a slash, so a file of that name is not meant. */
  readonly folderOnly: boolean;
}

/** Resolves `.`, `..` and doubled slashes, as git does in a pathspec. */
export function parsePath(path: TreePath): Pathspec {
  let bytes: string;
  if (typeof path === 'string') bytes = toByteString(path);
  else if (path instanceof Uint8Array) bytes = Buffer.from(path).toString('latin1');
  else throw new TypeError(`Expected a path as a string or a Uint8Array, received ${typeof path}`);

  if (bytes.startsWith('/')) throw invalidPath(bytes, 'is absolute; give it from the root of the tree');
  const names: string[] = [];
  let folderOnly = false;
  for (const name of bytes.split('/')) {
    folderOnly = name === '' || name === '.' || name === '..';
    if (!folderOnly) names.push(name);
    else if (name === '..' && names.pop() === undefined) throw invalidPath(bytes, 'is outside the tree');
  }
  return { names, folderOnly };
}

function invalidPath(bytes: string, reason: string): PacklensError {
  return new PacklensError('INVALID_NAME', `path '${fromByteString(bytes)}' ${reason}`);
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
