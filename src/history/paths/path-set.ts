import type { Pathspec } from '../../trees/tree-path';
import { BloomKey, type ChangedPaths } from '../commit-graph/bloom';

const NO_PATHS: readonly Pathspec[] = [];

/** A name that paths end at or lead through. One that has neither use is removed. */
export class Branch {
  /** Replaced and never changed: an array that is pushed to takes room for 16 more, and nearly all hold one. */
  ending: readonly Pathspec[] = NO_PATHS;
  below: Map<string, Branch> | undefined;
  key: BloomKey | undefined;
}

/** An empty list is no limit. */
export function pathSetOf(paths: readonly Pathspec[]): PathSet | undefined {
  return paths.length > 0 ? new PathSet(paths) : undefined;
}

/** Paths arranged by folder, so that comparing two trees opens only the folders that hold some of them. */
export class PathSet {
  readonly paths = new Set<Pathspec>();
  readonly root = new Branch();

  constructor(paths: Iterable<Pathspec>) {
    for (const path of paths) this.add(path);
  }

  add(path: Pathspec): void {
    if (this.paths.has(path)) return;
    let branch = this.root;
    for (const name of path.names) {
      branch.below ??= new Map();
      let next = branch.below.get(name);
      if (!next) branch.below.set(name, (next = new Branch()));
      branch = next;
    }
    branch.ending = branch.ending.length === 0 ? [path] : [...branch.ending, path];
    this.paths.add(path);
  }

  /** Removes `path`, which must be in the set. */
  delete(path: Pathspec): void {
    const { names } = path;
    // The last folder on the way that has another use, and the name in it that leads on.
    let fork = this.root;
    let forkName = names[0];
    let branch = this.root;
    for (let depth = 0; depth < names.length; depth++) {
      const below = branch.below as Map<string, Branch>;
      if (below.size > 1 || branch.ending.length > 0) {
        fork = branch;
        forkName = names[depth];
      }
      branch = below.get(names[depth]) as Branch;
    }
    branch.ending = branch.ending.length === 1 ? NO_PATHS : branch.ending.filter((other) => other !== path);
    if (branch.ending.length === 0 && !branch.below?.size) fork.below?.delete(forkName);
    this.paths.delete(path);
  }

  /** Whether a path of the set is the one with these names, or a folder above it. */
  holds(names: readonly string[]): boolean {
    let branch: Branch | undefined = this.root;
    for (let depth = 0; branch && branch.ending.length === 0; depth++)
      branch = branch.below?.get(names[depth]);
    return branch !== undefined;
  }

  /** False if a commit's filter rules out every path. A filter holds the folders above a change too. */
  mayChange(filter: ChangedPaths): boolean {
    if (this.root.ending.length > 0) return true;
    const pending = [this.root];
    for (let folder; (folder = pending.pop());) {
      for (const [name, branch] of folder.below ?? []) {
        branch.key ??= new BloomKey(folder.key ? `${folder.key.path}/${name}` : name);
        if (!filter.mayHold(branch.key)) continue;
        if (branch.ending.length > 0) return true;
        pending.push(branch);
      }
    }
    return false;
  }
}
