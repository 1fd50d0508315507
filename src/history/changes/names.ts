// The names that followed paths have on each line of history.
import { changeOf, diffTrees } from '../../trees/diff-trees';
import { findPath } from '../../trees/find-path';
import type { Renames } from '../../trees/renames/renames';
import type { TreeCache } from '../../trees/tree-cache';
import { joinPath, type Pathspec } from '../../trees/tree-path';
import type { TreeChange } from '../../trees/types';
import type { Ancestry } from '../ancestry/ancestry';
import { PathSet } from '../paths/path-set';

/**
 * The name that a merge hands to a parent which may lack the file. git searches that parent's tree for a source at
 * once. Every branch that forked before the file was added poses that question, and few answers are ever needed.
 */
export class Handed {
  /** The answer, once it is known. */
  name: Pathspec | undefined = undefined;
  /** The file that the merge adds to the parent, once that is known. */
  addition: TreeChange | undefined = undefined;

  constructor(
    /** The name in the merge. */
    public from: Pathspec | Handed,
    readonly merge: number,
    readonly parent: number,
  ) {}
}

/** By a path's index, its name where that may differ from the one asked about. Commits share one until they differ. */
export type Line = ReadonlyMap<number, Pathspec | Handed>;

export class Names {
  /** Every name that a path has had, but for those that are dropped. */
  readonly watched: PathSet;
  private readonly had: (Pathspec[] | undefined)[];
  private readonly indexes = new Map<string, Set<number>>();

  constructor(
    private readonly ancestry: Ancestry,
    private readonly trees: TreeCache,
    private readonly renames: Renames,
    private readonly asked: readonly Pathspec[],
    private readonly onNewName: () => void,
  ) {
    this.watched = new PathSet([]);
    this.had = asked.map(() => []);
    asked.forEach((path, index) => this.watch(index, path));
  }

  drop(index: number): void {
    for (const name of this.had[index] ?? []) this.watched.delete(name);
    this.had[index] = undefined;
  }

  isFollowed(index: number): boolean {
    return this.had[index] !== undefined;
  }

  /** `undefined` while it is not known. */
  on(line: Line, index: number): Pathspec | undefined {
    const name = line.get(index) ?? this.asked[index];
    return name instanceof Handed ? name.name : name;
  }

  /** The followed paths that are known to be called `path` on this line. */
  called(line: Line, path: string): number[] {
    const isSo = (index: number): boolean =>
      this.isFollowed(index) && this.on(line, index)?.names.join('/') === path;
    return [...(this.indexes.get(path) ?? [])].filter(isSo);
  }

  /** The name `path`, which the path with this index has somewhere. */
  of(index: number, path: string): Pathspec {
    const known = this.had[index]?.find((name) => joinPath(name) === path);
    if (known) return known;
    this.onNewName();
    return this.watch(index, { names: path.split('/'), folderOnly: false });
  }

  /** The line of a merge's parent. `additions` are what the merge adds to it, under the watched names, if that is known. */
  hand(line: Line, merge: number, parent: number, additions: readonly TreeChange[] | undefined): Line {
    if (!additions) {
      return new Map(
        this.asked.map((path, index) => [index, new Handed(line.get(index) ?? path, merge, parent)]),
      );
    }
    if (additions.length === 0 && !hasUnknown(line)) return line;
    const next = new Map<number, Pathspec | Handed>();
    for (const [index, entry] of line) {
      const name = this.on(line, index) ?? new Handed(entry, merge, parent);
      if (this.isFollowed(index) && name !== this.asked[index]) next.set(index, name);
    }
    for (const { path } of additions) {
      for (const index of this.called(line, path)) {
        next.set(index, new Handed(this.on(line, index) as Pathspec, merge, parent));
      }
    }
    return next;
  }

  /** Finds out the unknown names on a line: all, or at least those that are among these `additions`. */
  settle(line: Line, additions?: readonly TreeChange[]): void {
    for (const [index, handed] of line) {
      if (!(handed instanceof Handed) || handed.name || !this.isFollowed(index)) continue;
      const unknown: Handed[] = [];
      for (let { from } = handed; from instanceof Handed && !from.name; { from } = from) unknown.push(from);
      for (const earlier of unknown.reverse()) this.search(index, earlier);
      if (!additions || additions.some(({ path }) => this.mayBe(handed, path))) this.search(index, handed);
    }
  }

  private mayBe(handed: Handed, path: string): boolean {
    const added = this.additionOf(handed);
    if (!added || `${path}/`.startsWith(`${added.path}/`)) return true;
    const file = findPath(this.trees, this.ancestry.treeOf(handed.parent), path);
    return file !== undefined && this.renames.mayComeFrom(added, file);
  }

  /** git uses its default score here, whatever was asked for. */
  private search(index: number, handed: Handed): void {
    const { ancestry } = this;
    const added = this.additionOf(handed);
    const moved =
      added && this.renames.origin(added, ancestry.treeOf(handed.parent), ancestry.treeOf(handed.merge), 0);
    handed.name = moved ? this.of(index, moved.oldPath) : (handed.from as Pathspec);
  }

  private additionOf(handed: Handed): TreeChange | undefined {
    if (handed.addition) return handed.addition;
    const name = (handed.from = handed.from instanceof Handed ? (handed.from.name as Pathspec) : handed.from);
    const path = joinPath(name);
    const [before, after] = [handed.parent, handed.merge].map((commit) => this.ancestry.treeOf(commit));
    const [old, item] = [before, after].map((tree) => findPath(this.trees, tree, path));
    if (!item || item.type === 'tree') return undefined;
    // A folder of that name is in the way only if it holds a file.
    const isAdded = !old || (old.type === 'tree' && diffTrees(this.trees, old.id, undefined).next().done);
    return (handed.addition = isAdded ? changeOf(path, undefined, item) : undefined);
  }

  private watch(index: number, name: Pathspec): Pathspec {
    const key = name.names.join('/');
    this.indexes.set(key, (this.indexes.get(key) ?? new Set<number>()).add(index));
    this.had[index]?.push(name);
    this.watched.add(name);
    return name;
  }
}

function hasUnknown(line: Line): boolean {
  for (const name of line.values()) if (name instanceof Handed && !name.name) return true;
  return false;
}
