// objects/info/alternates: more object directories, one a line, each possibly relative or C-quoted.
import { readFileSync, realpathSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, sep } from 'node:path';
import { unquoteC } from '../../c-quote';
import { ioError, isAbsent, orNothing, type PacklensError } from '../../errors';
import { statIfPresent } from '../../file-identity';

/** git follows this many files below a store's own. */
const MAX_NESTING = 5;

/** The paths in an alternates file or variable, where `text` holds a byte in each char. */
export function parseAlternates(text: string, separator: string): string[] {
  const paths: string[] = [];
  const [visible] = text.split('\0', 1);
  for (let at = 0; at < visible.length;) {
    const quoted = unquoteC(visible, at);
    const found = visible.indexOf(separator, at);
    const end = quoted?.end ?? (found < 0 ? visible.length : found);
    const path = quoted?.value ?? (visible[at] === '#' ? '' : visible.slice(at, end));
    if (path !== '') paths.push(Buffer.from(path, 'latin1').toString());
    at = end + 1;
  }
  return paths;
}

function alternatesFile(objectsDir: string): string {
  return `${objectsDir}${sep}info${sep}alternates`;
}

function readAlternates(objectsDir: string): string[] {
  const file = alternatesFile(objectsDir);
  if (!statIfPresent(file)?.isFile()) return [];
  try {
    return parseAlternates(readFileSync(file, 'latin1'), '\n').map((path) =>
      isAbsolute(path) ? path : `${realpathSync.native(objectsDir)}/${path}`,
    );
  } catch (error) {
    if (isAbsent(error)) return [];
    throw ioError(file, error);
  }
}

function realPath(path: string): string | undefined {
  try {
    return realpathSync.native(path);
  } catch (error) {
    if (isAbsent(error)) return undefined;
    throw ioError(path, error);
  }
}

export interface Listener {
  /** Hears of each path whose state the result depends on, before that is looked at. */
  onDepend?(path: string): void;
  /** Hears of what git warns about, and goes on past. */
  onWarning?(message: string): void;
  /** Hears of an alternate, or a list of them, that is there but cannot be read. */
  onFailure(error: PacklensError): void;
}

/** `objectsDir`, then each usable alternate once, in the order in which git searches them. */
export function objectDirectories(
  objectsDir: string,
  extra: readonly string[],
  listener: Listener,
): string[] {
  const { onDepend, onWarning, onFailure } = listener;
  const listedIn = (directory: string): string[] => {
    onDepend?.(alternatesFile(directory));
    return orNothing(() => readAlternates(directory), onFailure) ?? [];
  };
  const listed = [...extra, ...listedIn(objectsDir)];
  if (listed.length === 0) return [objectsDir];

  const found = new Set([orNothing(() => realPath(objectsDir), onFailure)]);
  const directories = [objectsDir];
  const add = (path: string, nesting: number): void => {
    onDepend?.(path);
    const real = realPath(path);
    if (real === undefined || !statIfPresent(real)?.isDirectory()) {
      const parent = realPath(dirname(path));
      if (parent === undefined) return onWarning?.(`unable to normalize alternate object path: ${path}`);
      const name = real ?? join(parent, basename(path));
      return onWarning?.(`object directory ${name} does not exist; check .git/objects/info/alternates`);
    }
    if (found.has(real)) return;
    found.add(real);
    directories.push(real);
    const nested = listedIn(real);
    if (nested.length > 0 && nesting >= MAX_NESTING) {
      return onWarning?.(`${real}: ignoring alternate object stores, nesting too deep`);
    }
    for (const next of nested) orNothing(() => add(next, nesting + 1), onFailure);
  };
  for (const path of listed) orNothing(() => add(path, 0), onFailure);
  return directories;
}
