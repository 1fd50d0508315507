// The conditions of `[includeIf "<kind>:<pattern>"]`. An unknown kind is false.
import { dirname, isAbsolute } from 'node:path';
import { fromByteString, toByteString } from '../../byte-string';
import { realPath, realPathIfAllowed, withSlashes } from '../paths';
import type { ConfigEntry, Warn } from './entry';
import { expandPath } from './values';
import { wildmatch } from './wildmatch';

/** What conditions ask about. Each is worked out only if one does. */
export interface IncludeFacts {
  home: string | undefined;
  workTree: string | undefined;
  /** The real path, and the path by which the user came. */
  gitDirs(): string[];
  /** The short name of the current branch, as a byte string. */
  branch(): string | undefined;
}

export const REMOTE_URL_CONDITION = 'hasconfig:remote.*.url:';

/** Judges every kind but `hasconfig`, which depends on the config itself. */
export function conditionHolds(
  condition: string,
  entry: ConfigEntry,
  facts: IncludeFacts,
  warn: Warn,
): boolean {
  const kind = condition.slice(0, condition.indexOf(':') + 1);
  const pattern = condition.slice(kind.length);
  const anyMatches = (paths: string[]): boolean => {
    const glob = pathGlob(fromByteString(pattern), entry, facts.home, warn);
    const ignoreCase = kind.endsWith('/i:');
    return (
      glob !== undefined && paths.some((path) => wildmatch(glob, toByteString(withSlashes(path)), ignoreCase))
    );
  };
  switch (kind) {
    case 'gitdir:':
    case 'gitdir/i:':
      return anyMatches(facts.gitDirs());
    case 'worktree:':
    case 'worktree/i:':
      return facts.workTree !== undefined && anyMatches([facts.workTree]);
    case 'onbranch:': {
      const branch = facts.branch();
      return branch !== undefined && wildmatch(withContents(pattern), branch);
    }
    default:
      return false;
  }
}

/** A pattern that ends in a slash takes in all below it. */
function withContents(pattern: string): string {
  return pattern.endsWith('/') ? `${pattern}**` : pattern;
}

function pathGlob(
  written: string,
  { origin }: ConfigEntry,
  home: string | undefined,
  warn: Warn,
): string | undefined {
  const realHome = home && withSlashes(realPathIfAllowed(home) ?? home);
  let glob = expandPath(written, realHome) ?? written;
  if (glob.startsWith('./')) {
    if (origin === undefined) {
      warn('error: relative config include conditionals must come from files');
      return undefined;
    }
    const folder = withSlashes(dirname(realPath(origin.file) ?? origin.file));
    glob = folder.replace(/\/$/, '').replace(/[*?[\\]/g, '\\$&') + glob.slice(1);
  } else if (!isAbsolute(glob)) {
    glob = `**/${glob}`;
  }
  return toByteString(withContents(glob));
}
