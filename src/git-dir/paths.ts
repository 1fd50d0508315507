// Paths as git treats them. `..` is never folded away by text, since a symbolic link may precede it.
import { realpathSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, sep } from 'node:path';
import { unlessAbsent, unlessDenied } from './files';

/** `path` as a process whose current folder is `base` would find it. */
export function pathFrom(base: string, path: string): string {
  if (isAbsolute(path)) return path;
  return base.endsWith(sep) ? base + path : base + sep + path;
}

export function realPath(path: string): string | undefined {
  return unlessAbsent(path, () => realpathSync.native(path));
}

/** Like `realPath`, for a folder outside the repository, which the process may be forbidden to look at. */
export function realPathIfAllowed(path: string): string | undefined {
  return unlessDenied(() => realPath(path));
}

/** Like `realPath`, but the last component need not exist. */
export function realPathOfNew(path: string): string | undefined {
  const real = realPath(path);
  if (real !== undefined) return real;
  const parent = realPath(dirname(path));
  return parent === undefined ? undefined : join(parent, basename(path));
}

/** The way from `top` down to `dir` with a slash after each step, or `undefined` if `dir` is outside. */
export function pathBelow(top: string, dir: string): string | undefined {
  if (dir === top) return '';
  const start = top.endsWith(sep) ? top : top + sep;
  return dir.startsWith(start) ? `${withSlashes(dir.slice(start.length))}/` : undefined;
}

export function withSlashes(path: string): string {
  return sep === '/' ? path : path.replaceAll(sep, '/');
}
