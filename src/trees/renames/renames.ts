// Turns the additions and deletions of a diff into renames and copies. All paths here are byte strings.
import type { RepositoryContext } from '../../git-dir/context';
import { Mode, TreeCursor } from '../../objects/tree';
import type { TreeItem } from '../../objects/types';
import { diffTrees, type Change } from '../diff-trees';
import type { TreeCache } from '../tree-cache';
import type { MovedFile, TreeChange } from '../types';
import { pair, type PairingRules, type Source, type Target } from './pairing';
import { FULL_SCORE, Similarity } from './similarity';

const DEFAULT_SCORE = FULL_SCORE / 2;
const DEFAULT_LIMIT = 1000;

/** What a caller asks for. As in git, a `percent` of 0 stands for the default. */
export interface RenameOptions {
  percent: number;
  copies: boolean;
}

export const PLAIN_RENAMES: RenameOptions = { percent: 0, copies: false };

/** Serves one call, whose diffs share what is learnt of each blob. */
export class Renames {
  private readonly similarity: Similarity;

  constructor(
    private readonly context: RepositoryContext,
    private readonly trees: TreeCache,
  ) {
    this.similarity = new Similarity(context);
  }

  /** The diff as `-M` or `-C` shows it. */
  detect(changes: TreeChange[], { percent, copies }: RenameOptions): Change[] {
    if (!changes.some((change) => !change.before)) return changes;
    const sources = new Map<TreeChange, Source>();
    const targets = new Map<TreeChange, Target>();
    for (const change of changes) {
      const { path, before, after } = change;
      if (!before) targets.set(change, targetOf(change));
      else if (!after || copies)
        sources.set(change, { path, item: before, uses: after ? 1 : 0, isChanged: true });
    }
    if (sources.size === 0) return changes;
    pair([...sources.values()], [...targets.values()], this.rules(percent, copies), this.similarity);
    return changes
      .filter((change) => change.after || sources.get(change)?.uses === 0)
      .map((change) => moved(targets.get(change)) ?? change);
  }

  /** Where `--follow` takes an added file to come from: any file of the tree before, changed or not. */
  origin(added: TreeChange, beforeId: string, afterId: string, percent: number): MovedFile | undefined {
    const changed = new Map<string, TreeChange>();
    for (const change of diffTrees(this.trees, beforeId, afterId)) changed.set(change.path, change);
    const sources: Source[] = [];
    const open = [{ cursor: new TreeCursor(beforeId, this.trees.get(beforeId).data), folder: '' }];
    while (open.length > 0) {
      const { cursor, folder } = open[open.length - 1];
      if (!cursor.next()) {
        open.pop();
      } else if (cursor.mode === Mode.Tree) {
        const id = cursor.id();
        const { data } = this.trees.getAtDepth(id, open.length);
        open.push({ cursor: new TreeCursor(id, data), folder: `${folder}${cursor.name()}/` });
      } else {
        const path = folder + cursor.name();
        const change = changed.get(path);
        sources.push({
          path,
          item: cursor.item(),
          uses: change && !change.after ? 0 : 1,
          isChanged: !!change,
        });
      }
    }
    const target = targetOf(added);
    pair(sources, [target], this.rules(percent, true), this.similarity);
    return moved(target);
  }

  private rules(percent: number, copies: boolean): PairingRules {
    this.similarity.trim();
    return {
      leastScore: Math.floor((FULL_SCORE * Math.round(percent * 1000)) / 100_000) || DEFAULT_SCORE,
      copies,
      limit: this.context.config.getInt('diff.renameLimit') ?? DEFAULT_LIMIT,
    };
  }
}

function targetOf({ path, after }: TreeChange): Target {
  return { path, item: after as TreeItem, source: undefined, score: 0 };
}

/** Call it in the order of the diff: the last use of a deleted source is its rename. */
function moved(target: Target | undefined): MovedFile | undefined {
  if (!target?.source) return undefined;
  const { path, item, source, score } = target;
  return {
    status: --source.uses > 0 ? 'copied' : 'renamed',
    path,
    oldPath: source.path,
    similarity: Math.floor((score * 100) / FULL_SCORE),
    before: { ...source.item },
    after: item,
  };
}
