// The `Repository` object: checks what users pass, and hands each call to the part that does the work.
import { PacklensError } from '../errors';
import { parseCommit } from '../objects/commit';
import { parseTag } from '../objects/tag';
import { parseTree } from '../objects/tree';
import type { Commit, Tag, TreeEntry } from '../objects/types';
import type { ObjectStore } from '../store/types';
import { expect, expectFlag, expectOptions, isObject } from './arguments';
import { fromByteString, toByteString } from './byte-string';
import { openContext, type RepositoryContext } from './context';
import { History } from './history/history';
import { borrowAs, readAs } from './read-object';
import { NameResolver } from './revision/resolver';
import { quoteRevision, Revisions, wrongType } from './revisions';
import { diffTrees } from './trees/diff-trees';
import { findPath } from './trees/find-path';
import type { TreeCache } from './trees/tree-cache';
import { joinPath, lostBytes, parsePath } from './trees/tree-path';
import { walkTree } from './trees/walk-tree';
import type * as api from './types';

/** Opens the repository that holds `path`: any folder of a work tree, or a git directory. */
export function openRepository(path: string = '.', options: api.RepositoryOptions = {}): api.Repository {
  expect(typeof path === 'string', 'the path as a string', path);
  expectOptions(options);
  const { backend, verify, cacheBytes, maxDeltaDepth, maxObjectSize, threads, env, replaceRefs } = options;
  expect(env === undefined || isObject(env), 'env as an object, such as process.env', env);
  expectFlag('replaceRefs', replaceRefs);
  const known = { backend, verify, cacheBytes, maxDeltaDepth, maxObjectSize, threads, env, replaceRefs };
  return new Repository(openContext(path, known));
}

class Repository implements api.Repository {
  readonly #context: RepositoryContext;
  readonly #revisions: Revisions;
  readonly #trees: TreeCache;
  readonly #history: History;
  #closed = false;

  constructor(context: RepositoryContext) {
    const names = new NameResolver(context);
    this.#context = context;
    this.#revisions = new Revisions(context, names);
    this.#trees = names.trees;
    this.#history = new History(context, names.trees);
  }

  get objects(): ObjectStore {
    return this.#context.store;
  }

  resolve(revision: api.Revision): string {
    this.#begin();
    return this.#revisions.resolve(revision);
  }

  readFile(revision: api.Revision, path: api.TreePath): Buffer {
    this.#begin();
    const bytes = joinPath(parsePath(path));
    const item = findPath(this.#trees, this.#revisions.peeled(revision, 'tree'), bytes);
    if (item?.type === 'blob') return readAs(this.#context, item.id, 'blob');

    const what = `path '${fromByteString(bytes)}'`;
    if (!item) throw new PacklensError('NOT_FOUND', `${what} does not exist in ${quoteRevision(revision)}`);
    const kind = item.type === 'tree' ? 'a folder' : 'a submodule';
    const reason = `${what} in ${quoteRevision(revision)} is ${kind}, not a file`;
    throw new PacklensError('WRONG_TYPE', reason, { id: item.id });
  }

  readCommit(revision: api.Revision): Commit {
    this.#begin();
    const id = this.#revisions.peeled(revision, 'commit');
    return parseCommit(id, borrowAs(this.#context, id, 'commit'));
  }

  readTree(revision: api.Revision): TreeEntry[] {
    this.#begin();
    const id = this.#revisions.peeled(revision, 'tree');
    return parseTree(id, this.#trees.get(id).data);
  }

  readTag(revision: api.Revision): Tag {
    const id = this.resolve(revision);
    const type = this.#context.objects.tryInfo(id)?.type;
    if (type && type !== 'tag') throw wrongType(revision, id, `a ${type}, not an annotated tag`);
    return parseTag(id, borrowAs(this.#context, id, 'tag'));
  }

  refs(prefix: string = 'refs/'): api.Ref[] {
    this.#begin();
    expect(typeof prefix === 'string', 'the prefix as a string', prefix);
    return this.#context.refs.list(toByteString(prefix)).map(({ name: bytes, id }) => {
      const name = fromByteString(bytes);
      const rawName = lostBytes(bytes, name);
      return rawName ? { name, id, rawName } : { name, id };
    });
  }

  walkTree(revision: api.Revision, options: api.WalkOptions = {}): IterableIterator<api.WalkEntry> {
    this.#begin();
    expectOptions(options);
    const { prefix = '', skip } = options;
    expect(skip === undefined || typeof skip === 'function', 'skip as a function', skip);
    const root = this.#revisions.peeled(revision, 'tree');
    return this.#whileOpen(walkTree(this.#trees, root, parsePath(prefix), skip));
  }

  diffTrees(before: api.Revision | null, after: api.Revision | null): IterableIterator<api.TreeChange> {
    this.#begin();
    const [from, to] = [before, after].map((side) =>
      side === null ? undefined : this.#revisions.peeled(side, 'tree'),
    );
    return this.#whileOpen(diffTrees(this.#trees, from, to));
  }

  log<Entry>(
    revisions: api.Revision | readonly api.Revision[] = 'HEAD',
    options: api.LogOptions = {},
  ): IterableIterator<Entry> {
    this.#begin();
    expectOptions(options);
    expect(options.paths === undefined || Array.isArray(options.paths), 'paths as an array', options.paths);
    expectFlag('firstParent', options.firstParent);
    expectFlag('summary', options.summary);
    const tips = this.#revisions.tips(Array.isArray(revisions) ? revisions : [revisions]);
    const commits = options.summary
      ? this.#eachWhileOpen(this.#history.summaries(tips, options))
      : this.#whileOpen(this.#history.log(tips, options));
    return commits as IterableIterator<Entry>;
  }

  lastModified<Path extends api.TreePath>(
    revision: api.Revision,
    paths: Iterable<Path>,
  ): Map<Path, api.LastModified> {
    this.#begin();
    const isList = isObject(paths) && Symbol.iterator in paths && !(paths instanceof Uint8Array);
    expect(isList, 'paths as an array or another iterable of paths', paths);
    return this.#history.lastModified(this.#revisions.peeled(revision, 'commit'), [...paths]);
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#trees.clear();
    this.#history.clear();
    this.#context.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  /** Each call sees the repository as a git process started now would. */
  #begin(): void {
    this.#checkOpen();
    this.#context.objects.refresh();
    this.#context.grafts.refresh();
  }

  #checkOpen(): void {
    if (this.#closed) throw new PacklensError('CLOSED', 'the repository is closed');
  }

  /** Makes a walk fail at its first step after `close`, and not only when it next needs the store. */
  *#whileOpen<T>(walk: Iterable<T>): Generator<T> {
    this.#checkOpen();
    for (const step of walk) {
      yield step;
      this.#checkOpen();
    }
  }

  *#eachWhileOpen<T>(runs: Iterable<readonly T[]>): Generator<T> {
    for (const run of this.#whileOpen(runs)) {
      for (let i = 0; i < run.length; i++) {
        yield run[i];
        this.#checkOpen();
      }
    }
  }
}
