// The `Repository` object: checks what users pass, and hands each call to the part that does the work.
import { parseCommit } from '../objects/commit';
import { parseTag } from '../objects/tag';
import { parseTree } from '../objects/tree';
import type { Commit, Tag, TreeEntry } from '../objects/types';
import { PublicStore } from '../store/public-store';
import { checkInteger } from '../store/settings';
import type { ObjectStore } from '../store/types';
import { checkFlags } from '../expect';
import { withSlashes } from '../git-dir/paths';
import { borrowAs } from '../git-dir/read-object';
import { shortId } from '../revision/short-id/abbreviate';
import type { Revision } from '../revision/types';
import type { RepositoryPath, WalkEntry, WalkOptions } from '../trees/types';
import { listRemotes, publicConfig } from './config-calls';
import { HistoryCalls } from './history-calls';
import type { OpenRepository } from './open-repository';
import { listRefs, readHead } from './ref-calls';
import { wrongType } from './revision-arguments';
import { readFileAt, walkTreeAt } from './tree-calls';
import type * as api from './types';

export class Repository extends HistoryCalls implements api.Repository {
  readonly #open: OpenRepository;
  #objects: ObjectStore | undefined;
  #config: api.RepositoryConfig | undefined;

  constructor(open: OpenRepository) {
    super(open);
    this.#open = open;
  }

  get workTree(): string | undefined {
    const { workTree } = this.#open.layout;
    return workTree && withSlashes(workTree);
  }

  get gitDir(): string {
    return withSlashes(this.#open.layout.gitDir);
  }

  get commonDir(): string {
    return withSlashes(this.#open.layout.commonDir);
  }

  get config(): api.RepositoryConfig {
    return (this.#config ??= publicConfig(this.#open));
  }

  get objects(): ObjectStore {
    return (this.#objects ??= new PublicStore(this.#open.context.store));
  }

  head(): api.Head {
    return readHead(this.#open.begin());
  }

  isShallow(): boolean {
    return this.#open.begin().grafts.isShallowClone;
  }

  remotes(): api.Remote[] {
    return listRemotes(this.#open.begin().config);
  }

  resolve(revision: Revision): string {
    this.#open.begin();
    return this.#open.findId(() => this.#open.revisions.resolve(revision));
  }

  shortId(revision: Revision, options: api.ShortIdOptions = {}): string {
    checkFlags('shortId', options, [], ['length']);
    if (options.length !== undefined) checkInteger('length', options.length, 0);
    return shortId(this.#open.context, this.resolve(revision), options.length);
  }

  readFile(revision: Revision, path: RepositoryPath): Buffer {
    return readFileAt(this.#open, revision, path);
  }

  readCommit(revision: Revision): Commit {
    this.#open.begin();
    const id = this.#open.findId(() => this.#open.revisions.peeled(revision, 'commit'));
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

  refs<Entry>(prefix: string = 'refs/', options: api.RefsOptions = {}): Entry[] {
    return listRefs(this.#open, prefix, options) as Entry[];
  }

  walkTree(revision: Revision, options: WalkOptions<RepositoryPath> = {}): IterableIterator<WalkEntry> {
    return walkTreeAt(this.#open, revision, options);
  }

  close(): void {
    this.#open.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }
}
