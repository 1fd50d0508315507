// The paths in `rev:path` and `:path`, and what git says when one leads nowhere.
import { Buffer } from 'node:buffer';
import { lstatSync } from 'node:fs';
import { isAbsent } from '../../errors';
import { toByteString } from '../../byte-string';
import type { Layout } from '../../git-dir/layout';
import { joinPath, normalizePath } from '../../trees/tree-path';
import { fatal } from '../scope';

/** Where the colon of `rev:path` is, or -1. */
export function pathColon(name: string): number {
  return indexOutsideBraces(name, ':');
}

/** Like `indexOf`, but blind to what stands inside `@{…}` or `^{…}`. */
export function indexOutsideBraces(name: string, text: string): number {
  const first = text[0];
  let depth = 0;
  for (let at = 0; at < name.length; at++) {
    const character = name[at];
    if (character === first && depth === 0 && name.startsWith(text, at)) return at;
    if (character === '}' && depth > 0) depth--;
    else if (character === '{' && at > 0 && (name[at - 1] === '@' || name[at - 1] === '^')) depth++;
  }
  return -1;
}

/** A path that starts with `./` or `../` is taken from the start folder. Any other stays as it is. */
export function fromTop(layout: Layout, path: string): string {
  if (path[0] !== '.' || !/^\.\.?\//.test(path)) return path;
  if (!layout.insideWorkTree)
    throw fatal('INVALID_NAME', "relative path syntax can't be used outside working tree");
  const normal = normalizePath(layout.prefix + path);
  if (!normal) {
    const top = toByteString(layout.workTree as string);
    throw fatal('INVALID_NAME', `'${path}' is outside repository at '${top}'`);
  }
  return joinPath(normal);
}

/** Whether a file of that name exists where git would look, or `undefined` if the system will not say. */
function isOnDisk(layout: Layout, path: string): boolean | undefined {
  const folder = toByteString(`${layout.currentDir}/`);
  try {
    lstatSync(Buffer.from(path === '' || path.startsWith('/') ? path : folder + path, 'latin1'));
    return true;
  } catch (error) {
    return isAbsent(error) ? false : undefined;
  }
}

/** Without a `layout` the disk is not looked at, so that a name cannot be used to probe it. */
export function whyNotInTree(layout: Layout | undefined, revision: string, path: string): string | undefined {
  const onDisk = layout ? isOnDisk(layout, path) : false;
  if (onDisk === undefined) return undefined;
  return `path '${path}' ${onDisk ? 'exists on disk, but not' : 'does not exist'} in '${revision}'`;
}

export function whyNotInIndex(layout: Layout | undefined, path: string): string | undefined {
  if (!layout) return `path '${path}' is not in the index`;
  const onDisk = isOnDisk(layout, path);
  if (onDisk === undefined) return undefined;
  const reason = onDisk
    ? 'exists on disk, but not in the index'
    : 'does not exist (neither on disk nor in the index)';
  return `path '${path}' ${reason}`;
}
