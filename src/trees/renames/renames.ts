// Turns the additions and deletions of a diff into renames and copies. All paths here are byte strings.
import { orNothing } from '../../errors';
import type { RepositoryContext } from '../../git-dir/context';
import type { TreeItem } from '../../objects/types';
import { diffTrees, type Change } from '../diff-trees';
import { findPath } from '../find-path';
import type { TreeCache } from '../tree-cache';
import type { MovedFile, TreeChange } from '../types';
import { isOverLimit, pair, type PairingRules, type Source, type Target } from './pairing';
import { FULL_SCORE, Similarity } from './similarity';
import { TreeSearch, type Found } from './tree-search';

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
  private readonly search: TreeSearch;

  constructor(
    private readonly context: RepositoryContext,
    private readonly trees: TreeCache,
  ) {
    this.similarity = new Similarity(context);
    this.search = new TreeSearch(trees, this.similarity);
  }

  /** The diff as `-M` or `-C` shows it. */
  detect(changes: TreeChange[], { percent, copies }: RenameOptions): Change[] {
    if (!changes.some((change) => !change.before)) return changes;
    const sources = new Map<TreeChange, Source>();
    const targets = new Map<TreeChange, Target>();
    for (const change of changes) {
      const { path, before, after } = change;
      if (!before) targets.set(change, targetOf(change));
      else if (!after || copies) sources.set(change, { path, item: before, uses: after ? 1 : 0 });
    }
    if (sources.size === 0) return changes;
    pair([...sources.values()], [...targets.values()], this.rules(percent, copies), this.similarity);
    return changes
      .filter((change) => change.after || sources.get(change)?.uses === 0)
      .map((change) => moved(targets.get(change)) ?? change);
  }

  /** Where `--follow` takes an added file to come from: any file of the tree before, changed or not. */
  origin(added: TreeChange, beforeId: string, afterId: string, percent: number): MovedFile | undefined {
    const rules = this.rules(percent, true);
    const target = targetOf(added);
    const pairWith = (files: Found[], rules: PairingRules): MovedFile | undefined => {
      const stays = (path: string): boolean =>
        (findPath(this.trees, afterId, path)?.type ?? 'tree') !== 'tree';
      const sources = files.map((file) => ({ ...file, uses: Number(stays(file.path)) }));
      pair(sources, [target], rules, this.similarity);
      return moved(target);
    };
    const changedFiles = (): Found[] =>
      [...diffTrees(this.trees, beforeId, afterId)].flatMap(({ path, before }) =>
        before ? { path, item: before } : [],
      );

    const { found, count } = this.search.equalTo(beforeId, target.item.id);
    const equal = pairWith(found, { ...rules, leastScore: FULL_SCORE });
    if (equal || rules.leastScore === FULL_SCORE) return equal;
    return pairWith(
      isOverLimit(count, rules) ? changedFiles() : this.search.closeTo(beforeId, target, rules.leastScore),
      rules,
    );
  }

  /** False if `origin` cannot choose `file` for the added one, at the default score. */
  mayComeFrom(added: TreeChange, file: TreeItem): boolean {
    const item = added.after as TreeItem;
    const { leastScore } = this.rules(0, true);
    // Where an equal file settles the question no blob is needed, so a missing one is no error yet.
    const score =
      file.id === item.id ? undefined : orNothing(() => this.similarity.score(file, item, leastScore));
    return (score ?? FULL_SCORE) >= leastScore;
  }

  private rules(percent: number, copies: boolean): PairingRules {
    this.search.trim(this.similarity.trim());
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
