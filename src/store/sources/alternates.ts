// objects/info/alternates: more object directories, one a line, each possibly relative or C-quoted.
import { readFileSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, isAbsolute, join } from 'node:path';
import { unquoteC } from '../../c-quote';
import { ioError, isAbsent } from '../../errors';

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

export function alternatesFile(objectsDir: string): string {
  return `${objectsDir}/info/alternates`;
}

function readAlternates(objectsDir: string): string[] {
  const file = alternatesFile(objectsDir);
  try {
    if (!statSync(file, { throwIfNoEntry: false })?.isFile()) return [];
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
  } catch {
    return undefined;
  }
}

/** `objectsDir`, then each usable alternate once, in the order in which git searches them. */
export function objectDirectories(
  objectsDir: string,
  extra: readonly string[],
  warn: (message: string) => void,
): string[] {
  const listed = [...extra, ...readAlternates(objectsDir)];
  if (listed.length === 0) return [objectsDir];
  const found = new Set([realPath(objectsDir)]);
  const directories = [objectsDir];
  const add = (path: string, nesting: number): void => {
    const real = realPath(path);
    if (real === undefined || !statSync(real, { throwIfNoEntry: false })?.isDirectory()) {
      const parent = realPath(dirname(path));
      if (parent === undefined) return warn(`unable to normalize alternate object path: ${path}`);
      const name = real ?? join(parent, basename(path));
      return warn(`object directory ${name} does not exist; check .git/objects/info/alternates`);
    }
    if (found.has(real)) return;
    found.add(real);
    directories.push(real);
    const nested = readAlternates(real);
    if (nested.length > 0 && nesting >= MAX_NESTING) {
      return warn(`${real}: ignoring alternate object stores, nesting too deep`);
    }
    for (const next of nested) add(next, nesting + 1);
  };
  for (const path of listed) add(path, 0);
  return directories;
}
