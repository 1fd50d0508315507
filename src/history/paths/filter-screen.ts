// A changed-path filter spares the reading of a commit's trees, but it is blind to one thing: git leaves out of
// it any submodule that was set to `ignore = all` when the graph was written. Only a path in `.gitmodules` can
// be so set. So a filter is not believed about a path that holds one which the work tree's `.gitmodules`
// names, or HEAD's, or that of any commit that the walk has passed.
import { join } from 'node:path';
import { orNothing } from '../../errors';
import { parseConfig } from '../../git-dir/config/parse';
import type { RepositoryContext } from '../../git-dir/context';
import { readText } from '../../git-dir/files';
import { borrowAs } from '../../git-dir/read-object';
import { peel } from '../../revision/peel';
import { findPath } from '../../trees/find-path';
import type { TreeCache } from '../../trees/tree-cache';
import type { Ancestry } from '../ancestry/ancestry';
import { Marks } from '../ancestry/marks';
import { BloomKey } from '../commit-graph/bloom';
import type { PathSet } from './path-set';

const FILE = '.gitmodules';

export class FilterScreen {
  private readonly fileKey = new BloomKey(FILE);
  /** Each submodule's path, and its names. */
  private readonly submodules = new Map<string, string[]>();
  private readonly versions = new Set<string>();
  /** The commits whose `.gitmodules` is among `versions`. */
  private readonly noted = new Marks();
  /** False once a version could not be read, as in a partial clone. */
  private knowsAll = true;

  constructor(
    private readonly context: RepositoryContext,
    private readonly ancestry: Ancestry,
    private readonly trees: TreeCache,
  ) {
    const { workTree } = context.layout;
    if (workTree !== undefined) this.attempt(() => this.noteText(readText(join(workTree, FILE)) ?? ''));
    this.attempt(() => {
      const head = context.refs.resolve('HEAD');
      if (head) this.noteTree(peel(context.objects, head.id, 'tree').id);
    });
  }

  /** Whether the commit's filter shows that it has all of `paths` as its first parent has them. */
  rulesOut(commit: number, paths: PathSet): boolean {
    const { ancestry } = this;
    const filter = this.knowsAll ? ancestry.changedPaths(commit) : undefined;
    if (!filter || paths.mayChange(filter)) return false;
    if (!this.noted.of(commit)) this.noteCommit(commit);
    if (ancestry.table.parentCount(commit) > 0) {
      const parent = ancestry.table.parent(commit, 0);
      if (filter.mayHold(this.fileKey)) this.noteCommit(parent);
      this.noted.set(parent, 1);
    }
    if (this.submodules.size > 0)
      for (const names of this.submodules.values()) if (paths.holds(names)) return false;
    return this.knowsAll;
  }

  private noteCommit(commit: number): void {
    this.attempt(() => this.noteTree(this.ancestry.treeOf(commit)));
  }

  private noteTree(tree: string): void {
    const file = findPath(this.trees, tree, FILE);
    if (file?.type !== 'blob' || this.versions.has(file.id)) return;
    this.versions.add(file.id);
    this.noteText(borrowAs(this.context, file.id, 'blob').toString('latin1'));
  }

  private noteText(text: string): void {
    for (const { key, value } of parseConfig(text, { file: FILE })) {
      if (value !== null && /^submodule\..*\.path$/s.test(key)) this.submodules.set(value, value.split('/'));
    }
  }

  private attempt(note: () => void): void {
    orNothing(note, () => (this.knowsAll = false));
  }
}
