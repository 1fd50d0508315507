// Which names are refs, and to which worktree each belongs.

// These run at every start, so they use no regular expression, which would first have to be compiled.
const FORBIDDEN_CHARS = '~^:?*[\\\x7f';
const PER_WORKTREE_PREFIXES = ['refs/worktree/', 'refs/bisect/', 'refs/rewritten/'];

/**
 * The rules of git-check-ref-format, which also keep a name from leaving the git directory. A name of
 * one level, such as `HEAD`, is valid.
 */
export function isValidRefName(name: string): boolean {
  for (const char of name) {
    if (char <= ' ' || char > '\xff' || FORBIDDEN_CHARS.includes(char)) return false;
  }
  if (name === '@' || name.endsWith('.') || name.includes('..') || name.includes('@{')) return false;
  return name.split('/').every((part) => part !== '' && part[0] !== '.' && !part.endsWith('.lock'));
}

/** Whether each worktree has a ref of this name to itself: one like `HEAD`, or one in a few folders. */
export function isPerWorktree(name: string): boolean {
  if (name.startsWith('refs/')) return PER_WORKTREE_PREFIXES.some((prefix) => name.startsWith(prefix));
  return [...name].every((char) => (char >= 'A' && char <= 'Z') || char === '_' || char === '-');
}

interface RefHome {
  /** `own`, `common`, or the folder of another worktree below the common one: `worktrees/<id>`. */
  folder: string;
  /** The name that the ref has there. */
  name: string;
}

/** Where a ref is kept. `main-worktree/HEAD` and `worktrees/<id>/HEAD` reach into other worktrees. */
export function homeOf(name: string): RefHome {
  if (isPerWorktree(name)) return { folder: 'own', name };
  const [first] = name.split('/', 1);
  if (first === 'main-worktree' || first === 'worktrees') {
    const end = first === 'worktrees' ? name.indexOf('/', first.length + 1) : first.length;
    const rest = name.slice(end + 1);
    if (rest !== '' && isPerWorktree(rest))
      return { folder: first === 'worktrees' ? name.slice(0, end) : 'common', name: rest };
  }
  return { folder: 'common', name };
}
