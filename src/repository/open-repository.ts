// What the calls of one `Repository` share, and users do not see.
import { orNothing, PacklensError } from '../errors';
import type { RepositoryContext, View } from '../git-dir/context';
import type { Layout } from '../git-dir/layout';
import { History } from '../history/history';
import { NameResolver } from '../revision/resolver';
import type { TreeCache } from '../trees/tree-cache';
import type { Pathspec } from '../trees/tree-path';
import type { RepositoryPath } from '../trees/types';
import { PathArguments } from './path-arguments';
import { Revisions } from './revision-arguments';

export class OpenRepository {
  readonly revisions: Revisions;
  private readonly names: NameResolver;
  private historyInUse: History | undefined;
  private closed = false;

  constructor(readonly context: RepositoryContext) {
    this.names = new NameResolver(context);
    this.revisions = new Revisions(context, this.names);
  }

  /** For properties, which a logger may read at any time: once the repository is closed or gone, the last known. */
  get layout(): Layout {
    if (!this.closed) orNothing(() => this.context.refresh());
    return this.context.layout;
  }

  get trees(): TreeCache {
    return this.names.trees;
  }

  get history(): History {
    return (this.historyInUse ??= new History(this.context, this.trees));
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    this.names.clear();
    this.historyInUse?.clear();
    this.context.close();
  }

  /** Each call sees the repository as a git process started now would. */
  begin(): RepositoryContext {
    this.checkOpen();
    this.context.refresh();
    return this.context;
  }

  /**
   * Finds an id as `find` does, for calls that are made in loops. A short name and the replace refs take up
   * to seven lookups, whose cost is mostly that of asking the system whether `packed-refs` has changed.
   */
  findId(find: () => string): string {
    const id = this.context.refs.checkingLast(find);
    if (id !== undefined) return id;
    this.context.refresh();
    return find();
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

  /**
   * Gives each step of a walk the view of the call that began it, whatever other calls have seen since. It also
   * makes the walk fail at its first step after `close`, and not only when it next needs the store.
   */
  whileOpen<T>(walk: Iterable<T>): Generator<T> {
    return this.steps(walk, this.context.view);
  }

  /** Like `whileOpen`, for a walk that gives several results at a step. */
  eachWhileOpen<T>(runs: Iterable<readonly T[]>): Generator<T> {
    return this.each(this.whileOpen(runs));
  }

  private *steps<T>(walk: Iterable<T>, view: View): Generator<T> {
    this.checkOpen();
    this.context.adopt(view);
    for (const step of walk) {
      yield step;
      this.checkOpen();
      this.context.adopt(view);
    }
  }

  private *each<T>(runs: Iterable<readonly T[]>): Generator<T> {
    for (const run of runs) {
      for (let i = 0; i < run.length; i++) {
        yield run[i];
        this.checkOpen();
      }
    }
  }
}
