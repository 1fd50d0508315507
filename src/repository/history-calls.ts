// The calls of a `Repository` that compare commits and walk history: checks what users pass, and delegates.
import { expect, expectFlag, expectOptions, isObject } from '../expect';
import type { LastModified, LogOptions } from '../history/types';
import type { Revision } from '../revision/types';
import { diffTrees } from '../trees/diff-trees';
import type { TreeChange, TreePath } from '../trees/types';
import type { HistoryQuestions } from './history-types';
import type { OpenRepository } from './open-repository';

export class HistoryCalls implements HistoryQuestions {
  readonly #open: OpenRepository;

  constructor(open: OpenRepository) {
    this.#open = open;
  }

  diffTrees(before: Revision | null, after: Revision | null): IterableIterator<TreeChange> {
    this.#open.begin();
    const [from, to] = [before, after].map((side) =>
      side === null ? undefined : this.#open.revisions.peeled(side, 'tree'),
    );
    return this.#open.whileOpen(diffTrees(this.#open.trees, from, to));
  }

  log<Entry>(
    revisions: Revision | readonly Revision[] = 'HEAD',
    options: LogOptions = {},
  ): IterableIterator<Entry> {
    this.#open.begin();
    expectOptions(options);
    expect(options.paths === undefined || Array.isArray(options.paths), 'paths as an array', options.paths);
    expectFlag('firstParent', options.firstParent);
    expectFlag('summary', options.summary);
    const tips = this.#open.revisions.tips(Array.isArray(revisions) ? revisions : [revisions]);
    const commits = options.summary
      ? this.#open.eachWhileOpen(this.#open.history.summaries(tips, options))
      : this.#open.whileOpen(this.#open.history.log(tips, options));
    return commits as IterableIterator<Entry>;
  }

  lastModified<Path extends TreePath>(revision: Revision, paths: Iterable<Path>): Map<Path, LastModified> {
    this.#open.begin();
    const isList = isObject(paths) && Symbol.iterator in paths && !(paths instanceof Uint8Array);
    expect(isList, 'paths as an array or another iterable of paths', paths);
    return this.#open.history.lastModified(this.#open.revisions.peeled(revision, 'commit'), [...paths]);
  }
}
