import type { Pathspec } from '../../trees/tree-path';
import { BloomKey, type ChangedPaths } from '../commit-graph/bloom';

/** A name that paths end at or lead through. One that has neither use is removed. */
export class Branch {
  ending: Pathspec[] = [];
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
    branch.ending.push(path);
    this.paths.add(path);
  }

  /** Removes `path`, which must be in the set. */
  delete(path: Pathspec): void {
    const trail = [this.root];
    for (const name of path.names) trail.push(trail[trail.length - 1].below?.get(name) as Branch);
    const { ending } = trail[path.names.length];
    ending.splice(ending.indexOf(path), 1);
    for (let depth = path.names.length; depth > 0; depth--) {
      if (trail[depth].ending.length > 0 || trail[depth].below?.size) break;
      trail[depth - 1].below?.delete(path.names[depth - 1]);
    }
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
