// From paths as tools hold them to paths in a tree.
import { realpathSync } from 'node:fs';
import { resolve, sep } from 'node:path';
import { fromByteString, toByteString } from '../byte-string';
import { PacklensError } from '../errors';
import { isBytes, isObject, misuse } from '../expect';
import { unlessAbsent, unlessDenied } from '../git-dir/files';
import type { Layout } from '../git-dir/layout';
import { withSlashes } from '../git-dir/paths';
import { normalizePath, type Pathspec } from '../trees/tree-path';
import type { RepositoryPath } from '../trees/types';

/** The path that a string or a `file:` URL, of any realm, stands for. Anything else gives `undefined`. */
export function textOfPath(path: unknown): string | undefined {
  if (typeof path === 'string' && !path.startsWith('file://')) return path;
  const href = isObject(path) && 'href' in path ? path.href : path;
  if (typeof href !== 'string') return undefined;
  try {
    return process.getBuiltinModule('node:url').fileURLToPath(href);
  } catch (cause) {
    const reason = `'${href}' is not the URL of a local file (${(cause as Error).message})`;
    throw new PacklensError('INVALID_NAME', reason, { cause });
  }
}

/** A byte string with `/` between names. Bytes stay as they are, so any name in a tree can be given. */
function spell(path: RepositoryPath): string {
  if (isBytes(path)) return Buffer.from(path).toString('latin1');
  const text = textOfPath(path);
  if (text === undefined) throw misuse('a path as a string, a Uint8Array or a file: URL', path);
  return toByteString(withSlashes(text));
}

function isAbsolute(bytes: string): boolean {
  return bytes.startsWith('/') || (sep === '\\' && /^[a-z]:/i.test(bytes));
}

function invalidPath(bytes: string, reason: string): PacklensError {
  return new PacklensError('INVALID_NAME', `path '${fromByteString(bytes)}' ${reason}`);
}

function withLastSlash(bytes: string): string {
  return bytes.endsWith('/') ? bytes : `${bytes}/`;
}

/** Serves one call: it remembers where symbolic links lead. */
export class PathArguments {
  private realFolders: Map<string, string | undefined> | undefined;

  constructor(private readonly layout: Layout) {}

  parse(path: RepositoryPath): Pathspec {
    const bytes = spell(path);
    const { workTree, gitDir } = this.layout;
    if (!isAbsolute(bytes)) {
      const pathspec = normalizePath(bytes);
      if (pathspec) return pathspec;
    } else if (workTree !== undefined) {
      const inside = this.below(withLastSlash(toByteString(withSlashes(workTree))), bytes);
      const names = inside?.split('/').slice(0, -1);
      if (names) return { names, folderOnly: names.length === 0 || /\/\.{0,2}$/.test(bytes) };
    } else {
      throw invalidPath(bytes, `is absolute, but '${gitDir}' has no work tree; give it from the tree's root`);
    }
    throw invalidPath(bytes, `is outside the tree at '${workTree ?? gitDir}'`);
  }

  /**
   * The way from `root` to `absolute`, with a slash after each name. As in git, `..` is folded away by
   * text, and only links on the way to the work tree are followed: those in it are files of the tree.
   */
  private below(root: string, absolute: string): string | undefined {
    // Only on Windows can the current folder come into it, and its name is text.
    const whole = sep === '/' ? resolve(absolute) : toByteString(resolve(fromByteString(absolute)));
    const path = withLastSlash(withSlashes(whole));
    if (path.startsWith(root)) return path.slice(root.length);
    if (path.includes('\0')) return undefined;

    let throughSubfolder: string | undefined;
    for (let end = path.indexOf('/') + 1; end > 0; end = path.indexOf('/', end) + 1) {
      const real = this.realFolder(path.slice(0, end));
      if (real === root) return path.slice(end);
      if (real?.startsWith(root)) throughSubfolder ??= real.slice(root.length) + path.slice(end);
    }
    return throughSubfolder;
  }

  /** The system also gives each name its stored case and, on Windows, its long form. */
  private realFolder(folder: string): string | undefined {
    const known = (this.realFolders ??= new Map());
    if (known.has(folder)) return known.get(folder);
    const path = Buffer.from(folder, 'latin1');
    // Under `node --permission`, the folders above the work tree are closed.
    const real = unlessDenied(() =>
      unlessAbsent(path, () => withLastSlash(withSlashes(realpathSync.native(path, 'latin1')))),
    );
    known.set(folder, real);
    return real;
  }
}
