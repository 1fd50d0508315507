// The `Repository` object: checks what users pass, and hands each call to the part that does the work.
import { PacklensError } from '../errors';
import { parseCommit } from '../objects/commit';
import { parseTag } from '../objects/tag';
import { parseTree } from '../objects/tree';
import type { Commit, Tag, TreeEntry } from '../objects/types';
import { PublicStore } from '../store/public-store';
import type { ObjectStore } from '../store/types';
import { expect, expectFlag, expectOptions, isObject } from '../expect';
import { fromByteString, toByteString } from '../byte-string';
import { openContext } from '../git-dir/context';
import { borrowAs, readAs } from '../git-dir/read-object';
import { quoteRevision, wrongType } from './revision-arguments';
import { findPath } from '../trees/find-path';
import { joinPath, lostBytes } from '../trees/tree-path';
import { walkTree } from '../trees/walk-tree';
import type { Revision } from '../revision/types';
import type { RepositoryPath, WalkEntry, WalkOptions } from '../trees/types';
import { HistoryCalls } from './history-calls';
import { OpenRepository } from './open-repository';
import type * as api from './types';

/** Opens the repository that holds `path`: any folder of a work tree, or a git directory. */
export function openRepository(path: string = '.', options: api.RepositoryOptions = {}): api.Repository {
  expect(typeof path === 'string', 'the path as a string', path);
  expectOptions(options);
  const { backend, verify, cacheBytes, maxDeltaDepth, maxObjectSize, threads, env, replaceRefs } = options;
  expect(env === undefined || isObject(env), 'env as an object, such as process.env', env);
  expectFlag('replaceRefs', replaceRefs);
  const known = { backend, verify, cacheBytes, maxDeltaDepth, maxObjectSize, threads, env, replaceRefs };
  return new Repository(new OpenRepository(openContext(path, known)));
}

class Repository extends HistoryCalls implements api.Repository {
  readonly #open: OpenRepository;
  #objects: ObjectStore | undefined;

  constructor(open: OpenRepository) {
    super(open);
    this.#open = open;
  }

  get objects(): ObjectStore {
    return (this.#objects ??= new PublicStore(this.#open.context.store));
  }

  resolve(revision: Revision): string {
    this.#open.begin();
    return this.#open.revisions.resolve(revision);
  }

  readFile(revision: Revision, path: RepositoryPath): Buffer {
    this.#open.begin();
    const bytes = joinPath(this.#open.path(path));
    const item = findPath(this.#open.trees, this.#open.revisions.peeled(revision, 'tree'), bytes);
    if (item?.type === 'blob') return readAs(this.#open.context, item.id, 'blob');

    const what = `path '${fromByteString(bytes)}'`;
    if (!item) throw new PacklensError('NOT_FOUND', `${what} does not exist in ${quoteRevision(revision)}`);
    const kind = item.type === 'tree' ? 'a folder' : 'a submodule';
    const reason = `${what} in ${quoteRevision(revision)} is ${kind}, not a file`;
    throw new PacklensError('WRONG_TYPE', reason, { id: item.id });
  }

  readCommit(revision: Revision): Commit {
    this.#open.begin();
    const id = this.#open.revisions.peeled(revision, 'commit');
    return parseCommit(id, borrowAs(this.#open.context, id, 'commit'));
  }

  readTree(revision: Revision): TreeEntry[] {
    this.#open.begin();
    const id = this.#open.revisions.peeled(revision, 'tree');
    return parseTree(id, this.#open.trees.get(id).data);
  }

  readTag(revision: Revision): Tag {
    const id = this.resolve(revision);
    const type = this.#open.context.objects.tryInfo(id)?.type;
    if (type && type !== 'tag') throw wrongType(revision, id, `a ${type}, not an annotated tag`);
    return parseTag(id, borrowAs(this.#open.context, id, 'tag'));
  }

  refs(prefix: string = 'refs/'): api.Ref[] {
    this.#open.begin();
    expect(typeof prefix === 'string', 'the prefix as a string', prefix);
    return this.#open.context.refs.list(toByteString(prefix)).map(({ name: bytes, id }) => {
      const name = fromByteString(bytes);
      const rawName = lostBytes(bytes, name);
      return rawName ? { name, id, rawName } : { name, id };
    });
  }

  walkTree(revision: Revision, options: WalkOptions = {}): IterableIterator<WalkEntry> {
    this.#open.begin();
    expectOptions(options);
    const { prefix = '', skip } = options;
    expect(skip === undefined || typeof skip === 'function', 'skip as a function', skip);
    const root = this.#open.revisions.peeled(revision, 'tree');
    return this.#open.whileOpen(walkTree(this.#open.trees, root, this.#open.path(prefix), skip));
  }

  close(): void {
    this.#open.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }
}
