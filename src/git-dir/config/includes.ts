// Splices the files that `include.path` and `includeIf.<condition>.path` name into a list of entries.
import { dirname, isAbsolute } from 'node:path';
import { PacklensError } from '../../errors';
import { fromByteString } from '../../byte-string';
import { pathFrom } from '../paths';
import type { WatchList } from '../watch-list';
import { Budget, Cost } from './budget';
import { conditionHolds, REMOTE_URL_CONDITION } from './conditions';
import type { IncludeFacts } from './conditions';
import { badValue, rejectEntry } from './entry';
import type { ConfigEntry, Warn } from './entry';
import { readConfigFile } from './parse';
import { expandPath } from './values';
import { matchCost, wildmatch } from './wildmatch';

const MAX_DEPTH = 10;
/** A generous guess at the length of a path, by which to charge for matching a pattern against one. */
const PATH_LENGTH = 256;

interface IncludeSettings extends IncludeFacts {
  /** False where the user's own files are not to be read: an include below `~/` is then skipped. */
  readsHome: boolean;
  warn: Warn;
  watched: WatchList;
}

interface Pending {
  entry: ConfigEntry;
  depth: number;
  /** Whether a `hasconfig` condition led here. */
  byRemoteUrl: boolean;
}

export function withIncludes(entries: ConfigEntry[], settings: IncludeSettings): ConfigEntry[] {
  // A `hasconfig` condition sees the URLs of the whole config, later ones too, so those take a pass of their own.
  let urls: string[] | undefined;
  return expand(entries, settings, (glob, spend) => {
    urls ??= expand(entries, settings, () => true).flatMap((entry) =>
      isRemoteUrl(entry) ? (entry.value ?? []) : [],
    );
    return urls.some((url) => {
      spend(matchCost(glob, url.length));
      return wildmatch(glob, url);
    });
  });
}

function isRemoteUrl({ key }: ConfigEntry): boolean {
  return subsectionOf(key, 'remote.', '.url') !== undefined;
}

function subsectionOf(key: string, start: string, end: string): string | undefined {
  const fits = key.length >= start.length + end.length && key.startsWith(start) && key.endsWith(end);
  return fits ? key.slice(start.length, -end.length) : undefined;
}

function expand(
  top: ConfigEntry[],
  settings: IncludeSettings,
  hasUrl: (glob: string, spend: (cost: number) => void) => boolean,
): ConfigEntry[] {
  const result: ConfigEntry[] = [];
  const stack: Pending[] = top.map((entry) => ({ entry, depth: 0, byRemoteUrl: false })).reverse();
  const budget = new Budget();
  for (let next = stack.pop(); next; next = stack.pop()) {
    const { entry, depth } = next;
    if (next.byRemoteUrl && isRemoteUrl(entry)) {
      const where = 'file directly or indirectly included by includeIf.hasconfig:remote.*.url';
      throw badValue(entry, `remote URLs cannot be configured in ${where}`);
    }
    result.push(entry);

    const condition = subsectionOf(entry.key, 'includeif.', '.path');
    const spend = (cost: number): void => budget.spend(cost, entry.origin?.file ?? 'the command line');
    if (condition !== undefined) spend(matchCost(condition, PATH_LENGTH));
    const asksForUrl = condition?.startsWith(REMOTE_URL_CONDITION) ?? false;
    if (condition === undefined) {
      if (entry.key !== 'include.path') continue;
    } else if (asksForUrl) {
      if (!hasUrl(condition.slice(REMOTE_URL_CONDITION.length), spend)) continue;
    } else if (!conditionHolds(condition, entry, settings, settings.warn)) continue;

    const file = includedPath(entry, settings);
    if (file === undefined) continue;
    spend(Cost.watch);
    settings.watched.addFile(file);
    const entries = readConfigFile({ file }, budget);
    if (entries === undefined) continue;
    if (depth === MAX_DEPTH) throw tooDeep(file, entry);
    for (const included of entries.reverse()) {
      stack.push({ entry: included, depth: depth + 1, byRemoteUrl: next.byRemoteUrl || asksForUrl });
    }
  }
  return result;
}

function includedPath(entry: ConfigEntry, { home, readsHome, warn }: IncludeSettings): string | undefined {
  const written = fromByteString(entry.value ?? rejectEntry(entry, "missing value for 'include.path'", warn));
  if (!readsHome && written.startsWith('~')) return undefined;
  const path =
    expandPath(written, home) ?? rejectEntry(entry, `could not expand include path '${written}'`, warn);
  if (isAbsolute(path)) return path;
  if (entry.origin === undefined) rejectEntry(entry, 'relative config includes must come from files', warn);
  return pathFrom(dirname(entry.origin.file), path);
}

function tooDeep(file: string, { origin }: ConfigEntry): PacklensError {
  const message =
    `exceeded maximum include depth (${MAX_DEPTH}) while including\n\t${file}\nfrom\n\t${origin?.file}\n` +
    'This might be due to circular includes.';
  return new PacklensError('LIMIT_EXCEEDED', message, { file });
}
