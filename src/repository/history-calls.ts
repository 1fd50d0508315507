// The calls of a `Repository` that compare commits and walk history: checks what users pass, and delegates.
import { expect, isBytes, isObject, checkFlags } from '../expect';
import { compare } from '../history/changes/compare';
import type * as history from '../history/types';
import { decodeId, type ObjectId } from '../object-id';
import type { Revision } from '../revision/types';
import type { Pathspec } from '../trees/tree-path';
import type { DiffOptions, RepositoryPath } from '../trees/types';
import { checkDescribeOptions, diffRequest, logRequest } from './history-options';
import type { HistoryQuestions } from './history-types';
import type { OpenRepository } from './open-repository';
import { everyTip, tipsOf } from './revision-arguments';

type Revisions = Revision | readonly Revision[];

export class HistoryCalls implements HistoryQuestions {
  readonly #open: OpenRepository;

  constructor(open: OpenRepository) {
    this.#open = open;
  }

  diffTrees<Change>(
    before: Revision | null,
    after: Revision | null,
    options: DiffOptions = {},
  ): IterableIterator<Change> {
    return diffTrees(this.#begin(), before, after, options) as IterableIterator<Change>;
  }

  log<Entry>(
    revisions: Revisions = 'HEAD',
    options: history.LogOptions<RepositoryPath> = {},
  ): IterableIterator<Entry> {
    return log(this.#begin(), revisions, options) as IterableIterator<Entry>;
  }

  mergeBases(a: Revision, b: Revision): string[] {
    return this.#begin().history.mergeBases(this.#commit(a), this.#commit(b));
  }

  isAncestor(ancestor: Revision, descendant: Revision): boolean {
    return this.#begin().history.isAncestor(this.#commit(ancestor), this.#commit(descendant));
  }

  describe(revision: Revision = 'HEAD', options: history.DescribeOptions = {}): history.Description {
    const open = this.#begin();
    checkDescribeOptions(options);
    // The overloads promise a description only with `always`.
    return open.history.describe(this.#commit(revision), options) as history.Description;
  }

  lastModified<Path extends RepositoryPath>(
    revision: Revision,
    paths: Iterable<Path>,
  ): Map<Path, history.LastModified> {
    const open = this.#begin();
    return byPath(open, paths, (list) => open.history.lastModified(this.#commit(revision), list));
  }

  created<Path extends RepositoryPath>(
    revision: Revision,
    paths: Iterable<Path>,
    options: history.CreatedOptions = {},
  ): Map<Path, history.LastModified> {
    const open = this.#begin();
    checkFlags('created', options, ['follow']);
    return byPath(open, paths, (list) =>
      open.history.created(this.#commit(revision), list, options.follow ?? false),
    );
  }

  origins<Id extends ObjectId>(blobIds: Iterable<Id>, revisions?: Revisions): Map<Id, history.BlobOrigin> {
    return origins(this.#begin(), blobIds, revisions);
  }

  #begin(): OpenRepository {
    this.#open.begin();
    return this.#open;
  }

  #commit(revision: Revision): string {
    return this.#open.revisions.peeled(revision, 'commit');
  }
}

function diffTrees(
  open: OpenRepository,
  before: Revision | null,
  after: Revision | null,
  options: DiffOptions,
): Iterable<unknown> {
  const request = diffRequest(open, 'diffTrees', options);
  const [from, to] = [before, after].map((side) =>
    side === null ? undefined : open.revisions.peeled(side, 'tree'),
  );
  return open.whileOpen(compare(open.context, open.trees, from, to, request));
}

function log(
  open: OpenRepository,
  revisions: Revisions,
  options: history.LogOptions<RepositoryPath>,
): Iterable<unknown> {
  const request = logRequest(open, options);
  const tips = tipsOf(open.revisions, revisions);
  return request.summary && !request.follow && !request.changes
    ? open.eachWhileOpen(open.history.summaries(tips, request))
    : open.whileOpen(open.history.log(tips, request));
}

function origins<Id extends ObjectId>(
  open: OpenRepository,
  blobIds: Iterable<Id>,
  revisions: Revisions | undefined,
): Map<Id, history.BlobOrigin> {
  const keys = listOf(blobIds, 'ids');
  const raw = Buffer.alloc(open.context.store.idLength);
  const ids = keys.map((id) => {
    decodeId(id, raw.length, raw, 0);
    return raw.toString('hex');
  });
  const tips = revisions === undefined ? everyTip(open.context) : tipsOf(open.revisions, revisions);
  const found = open.history.origins(tips, ids);
  return zip(
    keys,
    ids.map((id) => found.get(id)),
  );
}

function byPath<Path extends RepositoryPath, Answer>(
  open: OpenRepository,
  paths: Iterable<Path>,
  answer: (paths: Pathspec[]) => (Answer | undefined)[],
): Map<Path, Answer> {
  const keys = listOf(paths, 'paths');
  return zip(keys, answer(open.paths(keys)));
}

function listOf<Item>(items: Iterable<Item>, what: string): Item[] {
  const isList = isObject(items) && Symbol.iterator in items && !isBytes(items);
  expect(isList, `${what} as an array or another iterable of ${what}`, items);
  return [...items];
}

/** Leaves out the keys that have no answer. */
function zip<Key, Answer>(keys: readonly Key[], answers: readonly (Answer | undefined)[]): Map<Key, Answer> {
  const map = new Map<Key, Answer>();
  answers.forEach((answer, i) => answer === undefined || map.set(keys[i], answer));
  return map;
}
