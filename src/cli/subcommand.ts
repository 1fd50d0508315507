import type { RepositoryContext } from '../git-dir/context';

/**
 * Runs `packlens <name> <args>` and returns the exit status. `args` are byte strings. `open` finds the
 * repository that the global options name. The caller flushes `stdout` and reports what is thrown.
 */
export type Subcommand = (args: readonly string[], open: () => RepositoryContext) => number;
