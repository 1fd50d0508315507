// `git log --follow`, for any number of paths in one walk. git simplifies no history then: it compares every
// commit with its parent under the name that the file has there. Where that shows one addition, it looks for the
// file's source, and hands the parent that name. Of a commit's children, the last to be walked decides.
import { changeOf, namesEntry, type Change } from '../../trees/diff-trees';
import { Renames, type RenameOptions } from '../../trees/renames/renames';
import { joinPath, type Pathspec } from '../../trees/tree-path';
import type { TreeChange } from '../../trees/types';
import type { Ancestry } from '../ancestry/ancestry';
import type { Walks } from '../walks';
import type { RevWalk } from '../walk/rev-walk';
import { CommitDiffs } from './commit-diffs';
import { Names, type Line } from './names';

export interface FollowRules {
  renames: RenameOptions | undefined;
  firstParent?: boolean;
  /** Only commits that add a file at or below a path need be told of. */
  onlyAdditions?: boolean;
}

/** What a commit did to one of the paths. */
export interface Touch {
  /** The path's place in the list that is followed. */
  index: number;
  /** Its name in the commit. */
  name: Pathspec;
  changes: Change[];
}

const NO_TOUCHES: readonly Touch[] = [];

export class Follower {
  /** What the commit that `next` last gave did to the paths. */
  touched: readonly Touch[] = NO_TOUCHES;
  private readonly diffs: CommitDiffs;
  private readonly renames: Renames;
  private readonly names: Names;
  private readonly handed = new Map<number, Line>();
  /** git goes on with this at a commit that was handed none. */
  private line: Line = new Map();

  constructor(
    private readonly walks: Walks,
    private readonly ancestry: Ancestry,
    walk: RevWalk,
    paths: readonly Pathspec[],
    private readonly rules: FollowRules,
  ) {
    this.renames = new Renames(walks.context, walks.trees);
    // Looking for additions alone, it may not yet know a name that a commit changes.
    const passes = walk.mayPass && !rules.onlyAdditions;
    this.names = new Names(ancestry, walks.trees, this.renames, paths, () => {
      this.diffs.limitWidened();
      if (passes) ancestry.ahead.passAllBut(this.names.watched);
    });
    if (passes) ancestry.ahead.passAllBut(this.names.watched);
    this.diffs = new CommitDiffs(walks, ancestry, walk, {
      mayWiden: passes,
      plain: rules.onlyAdditions ? 'all additions' : 'changes',
      merges: rules.firstParent ? 'first' : 'additions',
      limit: this.names.watched,
    });
  }

  next(): number | undefined {
    const { diffs, handed, names } = this;
    const { table } = this.ancestry;
    const commit = diffs.next();
    if (commit === undefined) return undefined;
    const line = (this.line = handed.get(commit) ?? this.line);
    handed.delete(commit);
    this.touched = NO_TOUCHES;

    const parents = table.parentCount(commit);
    if (parents > 1 && !this.rules.firstParent) {
      for (let nth = 0; nth < parents; nth++) {
        const parent = table.parent(commit, nth);
        handed.set(parent, names.hand(line, commit, parent, diffs.changes(nth)));
      }
      return commit;
    }
    if (line.size > 0 && !this.rules.onlyAdditions) names.settle(line);
    const changes = diffs.changes(0);
    if (changes.length > 0) this.touch(commit, changes);
    if (parents === 1) handed.set(table.parent(commit, 0), this.line);
    // Even with `firstParent`, git hands every parent of a merge a name, and searches once more for each.
    for (let nth = 0; parents > 1 && nth < parents; nth++) {
      const parent = table.parent(commit, nth);
      const additions = nth === 0 ? changes.filter((change) => !change.before) : undefined;
      handed.set(parent, names.hand(this.line, commit, parent, additions));
    }
    return commit;
  }

  /** Stops following a path. */
  drop(index: number): void {
    this.names.drop(index);
    this.diffs.limitNarrowed();
  }

  private touch(commit: number, changes: TreeChange[]): void {
    const { ancestry, names, line } = this;
    const { renames: options, onlyAdditions } = this.rules;
    if (onlyAdditions) names.settle(line, changes);
    const touches: Touch[] = [];
    const before = ancestry.parentTreeOf(commit, 0);
    for (const [index, listed] of this.byPath(changes)) {
      const name = names.on(line, index) as Pathspec;
      const own = onlyAdditions ? this.walks.changesTo(name, ancestry, commit) : listed;
      const moved =
        before !== undefined &&
        isSoleAddition(name, own) &&
        this.renames.origin(own[0], before, ancestry.treeOf(commit), options?.percent ?? 0);
      touches.push({
        index,
        name,
        changes: moved ? [moved] : options ? this.renames.detect(own, options) : own,
      });
      if (!moved) continue;
      if (this.line === line) this.line = new Map(line);
      (this.line as Map<number, Pathspec>).set(index, names.of(index, moved.oldPath));
    }
    this.touched = touches;
  }

  /** The changes at or below each path that is still followed. */
  private byPath(changes: TreeChange[]): Map<number, TreeChange[]> {
    const { names, line } = this;
    const lists = new Map<number, TreeChange[]>();
    for (const change of changes) {
      const { path } = change;
      for (let end = path.length; ; end = Math.max(path.lastIndexOf('/', end - 1), 0)) {
        for (const index of names.called(line, path.slice(0, end))) {
          const own = end === path.length ? within(names.on(line, index) as Pathspec, change) : change;
          if (own && !lists.get(index)?.push(own)) lists.set(index, [own]);
        }
        if (end === 0) break;
      }
    }
    return lists;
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
