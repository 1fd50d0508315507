// Which names are refs, and to which worktree each belongs.

// The rules of git-check-ref-format. They also keep a name from leaving the git directory.
const FORBIDDEN = /[^!-~\x80-\xff]|[~^:?*[\\]|\.\.|@\{|(?:^|\/)[./]|\.lock(?:\/|$)|[./]$|^@?$/;
const PER_WORKTREE = /^(?:[A-Z_-]*$|refs\/(?:worktree|bisect|rewritten)\/)/;
const OTHER_WORKTREE = /^(?:main-worktree|worktrees\/[^/]+)\//;

/** A name of one level, such as `HEAD`, is valid. */
export function isValidRefName(name: string): boolean {
  return !FORBIDDEN.test(name);
}

/** Whether each worktree has a ref of this name to itself. */
export function isPerWorktree(name: string): boolean {
  return PER_WORKTREE.test(name);
}

export interface RefHome {
  /** `own`, `common`, or the folder of another worktree below the common one: `worktrees/<id>`. */
  folder: string;
  /** The name that the ref has there. */
  name: string;
}

/** Where a ref is kept. `main-worktree/HEAD` and `worktrees/<id>/HEAD` reach into other worktrees. */
export function homeOf(name: string): RefHome {
  if (isPerWorktree(name)) return { folder: 'own', name };
  const lead = OTHER_WORKTREE.exec(name)?.[0];
  if (lead === undefined || !isPerWorktree(name.slice(lead.length))) return { folder: 'common', name };
  return { folder: lead === 'main-worktree/' ? 'common' : lead.slice(0, -1), name: name.slice(lead.length) };
}
