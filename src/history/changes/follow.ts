// `git log --follow`, for any number of paths in one walk. git simplifies no history then: it compares every
// commit with its parent under the name that the file has there. Where that shows one addition, it looks for the
// file's source, and hands the parent that name. Of a commit's children, the last to be walked decides.
import { diffTrees, namesEntry, changeOf, type Change } from '../../trees/diff-trees';
import { Renames, type RenameOptions } from '../../trees/renames/renames';
import { joinPath, type Pathspec } from '../../trees/tree-path';
import type { TreeChange } from '../../trees/types';
import type { Ancestry } from '../ancestry/ancestry';
import { PathSet } from '../paths/path-set';
import type { Walks } from '../walks';
import { CommitDiffs, type CommitSource } from './commit-diffs';

/** What a commit did to one of the paths. */
export interface Touch {
  /** The path's place in the list that is followed. */
  index: number;
  /** Its name in the commit. */
  name: Pathspec;
  changes: Change[];
}

/** The name of each followed path on some line of history. Commits share one until a rename parts them. */
class Names {
  private byName: Map<string, number[]> | undefined;

  constructor(readonly list: readonly Pathspec[]) {}

  indexesOf(name: string): readonly number[] | undefined {
    if (!this.byName) {
      const byName = (this.byName = new Map<string, number[]>());
      this.list.forEach(({ names }, index) => {
        const key = names.join('/');
        byName.set(key, [...(byName.get(key) ?? []), index]);
      });
    }
    return this.byName.get(name);
  }
}

/** A merge's names, and what it adds to one parent. Sources are sought only if no later child takes its place. */
interface Handover {
  names: Names;
  merge: number;
  additions: TreeChange[];
}

const NO_TOUCHES: readonly Touch[] = [];

export class Follower {
  /** What the commit that `next` last gave did to the paths. */
  touched: readonly Touch[] = NO_TOUCHES;
  private readonly diffs: CommitDiffs;
  private readonly renames: Renames;
  private readonly handed = new Map<number, Names | Handover>();
  /** git goes on with these at a commit that was handed none. */
  private names: Names;
  /** Every name that a path has had, but for those that are dropped. */
  private readonly watched: PathSet;
  private readonly namesHad: (Pathspec[] | undefined)[];

  constructor(
    private readonly walks: Walks,
    private readonly ancestry: Ancestry,
    commits: CommitSource,
    paths: readonly Pathspec[],
    private readonly options: RenameOptions | undefined,
    private readonly firstParent: boolean,
  ) {
    this.names = new Names(paths);
    this.watched = new PathSet(paths);
    this.namesHad = paths.map((path) => [path]);
    this.renames = new Renames(walks.context, walks.trees);
    this.diffs = new CommitDiffs(walks, ancestry, commits, firstParent ? 'first' : 'additions', this.watched);
  }

  next(): number | undefined {
    const { table } = this.ancestry;
    const commit = this.diffs.next();
    if (commit === undefined) return undefined;
    const handed = this.handed.get(commit);
    this.handed.delete(commit);
    if (handed) this.names = handed instanceof Names ? handed : this.namesBefore(handed, commit);

    const parents = table.parentCount(commit);
    const changes = parents < 2 || this.firstParent ? this.diffs.changes(0) : undefined;
    this.touched = changes?.length ? this.touch(commit, changes) : NO_TOUCHES;
    for (let nth = 0; nth < table.parentsToFollow(commit, this.firstParent); nth++) {
      const additions = changes ? undefined : this.diffs.changes(nth);
      const { names } = this;
      this.handed.set(
        table.parent(commit, nth),
        additions?.length ? { names, merge: commit, additions } : names,
      );
    }
    return commit;
  }

  /** Stops following a path. */
  drop(index: number): void {
    for (const name of this.namesHad[index] ?? []) this.watched.delete(name);
    this.namesHad[index] = undefined;
    this.diffs.limitNarrowed();
  }

  private touch(commit: number, changes: TreeChange[]): Touch[] {
    const { ancestry, options } = this;
    const { names } = this;
    const touches: Touch[] = [];
    const renamed = new Map<number, string>();
    for (const [index, own] of this.byPath(names, changes)) {
      const name = names.list[index];
      const before = isSoleAddition(name, own) ? ancestry.parentTreeOf(commit, 0) : undefined;
      const moved =
        before && this.renames.origin(own[0], before, ancestry.treeOf(commit), options?.percent ?? 0);
      if (moved) renamed.set(index, moved.oldPath);
      touches.push({
        index,
        name,
        changes: moved ? [moved] : options ? this.renames.detect(own, options) : own,
      });
    }
    this.names = this.rename(names, renamed);
    return touches;
  }

  private namesBefore({ names, merge, additions }: Handover, parent: number): Names {
    const renamed = new Map<number, string>();
    for (const [index, added] of this.byPath(names, additions)) {
      const name = names.list[index];
      if (!isSoleAddition(name, added)) continue;
      const [before, after] = [this.ancestry.treeOf(parent), this.ancestry.treeOf(merge)];
      // The parent may have a folder of that name. git uses its default score here, whatever was asked for.
      const all = [...diffTrees(this.walks.trees, before, after, new PathSet([name]).root)];
      const moved = isSoleAddition(name, all) && this.renames.origin(all[0], before, after, 0);
      if (moved) renamed.set(index, moved.oldPath);
    }
    return this.rename(names, renamed);
  }

  /** The changes at or below each path that is still followed. */
  private byPath(names: Names, changes: TreeChange[]): Map<number, TreeChange[]> {
    const lists = new Map<number, TreeChange[]>();
    for (const change of changes) {
      const { path } = change;
      for (let end = path.length; ; end = Math.max(path.lastIndexOf('/', end - 1), 0)) {
        for (const index of names.indexesOf(path.slice(0, end)) ?? []) {
          const own = end === path.length ? within(names.list[index], change) : change;
          if (!own || !this.namesHad[index]) continue;
          if (!lists.get(index)?.push(own)) lists.set(index, [own]);
        }
        if (end === 0) break;
      }
    }
    return lists;
  }

  private rename(names: Names, renamed: Map<number, string>): Names {
    if (renamed.size === 0) return names;
    const list = [...names.list];
    for (const [index, path] of renamed) {
      const had = this.namesHad[index] as Pathspec[];
      const known = had.find((name) => joinPath(name) === path);
      list[index] = known ?? { names: path.split('/'), folderOnly: false };
      if (known) continue;
      had.push(list[index]);
      this.watched.add(list[index]);
      this.diffs.limitWidened();
    }
    return new Names(list);
  }
}

function isSoleAddition(name: Pathspec, changes: readonly TreeChange[]): boolean {
  return changes.length === 1 && !changes[0].before && changes[0].path === joinPath(name);
}

/** A change to the entry called `name`, without the sides that the path does not mean. */
function within(name: Pathspec, change: TreeChange): TreeChange | undefined {
  const [before, after] = [change.before, change.after].map((item) =>
    item && namesEntry(name, item.mode) ? item : undefined,
  );
  return (before ?? after) && changeOf(change.path, before, after);
}
