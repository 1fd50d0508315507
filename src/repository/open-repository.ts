// What the calls of one `Repository` share, and users do not see.
import { PacklensError } from '../errors';
import type { RepositoryContext } from '../git-dir/context';
import { History } from '../history/history';
import { NameResolver } from '../revision/resolver';
import type { TreeCache } from '../trees/tree-cache';
import type { Pathspec } from '../trees/tree-path';
import type { RepositoryPath } from '../trees/types';
import { PathArguments } from './path-arguments';
import { Revisions } from './revision-arguments';

export class OpenRepository {
  readonly revisions: Revisions;
  readonly trees: TreeCache;
  readonly history: History;
  private closed = false;

  constructor(readonly context: RepositoryContext) {
    const names = new NameResolver(context);
    this.revisions = new Revisions(context, names);
    this.trees = names.trees;
    this.history = new History(context, names.trees);
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    this.trees.clear();
    this.history.clear();
    this.context.close();
  }

  /** Each call sees the repository as a git process started now would. */
  begin(): void {
    this.checkOpen();
    this.context.objects.refresh();
    this.context.grafts.refresh();
  }

  /** The place in the tree of any path that a user may pass. */
  path(path: RepositoryPath): Pathspec {
    return new PathArguments(this.context.layout).parse(path);
  }

  /** Like `path` for each, in order, but follows each symbolic link once. */
  paths(paths: Iterable<RepositoryPath>): Pathspec[] {
    const parser = new PathArguments(this.context.layout);
    return Array.from(paths, (path) => parser.parse(path));
  }

  private checkOpen(): void {
    if (this.closed) throw new PacklensError('CLOSED', 'the repository is closed');
  }

  /** Makes a walk fail at its first step after `close`, and not only when it next needs the store. */
  *whileOpen<T>(walk: Iterable<T>): Generator<T> {
    this.checkOpen();
    for (const step of walk) {
      yield step;
      this.checkOpen();
    }
  }

  *eachWhileOpen<T>(runs: Iterable<readonly T[]>): Generator<T> {
    for (const run of this.whileOpen(runs)) {
      for (let i = 0; i < run.length; i++) {
        yield run[i];
        this.checkOpen();
      }
    }
  }
}
