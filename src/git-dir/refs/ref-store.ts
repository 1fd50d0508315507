// The refs of one worktree, in either format. Every answer reflects the files as they are now.
import { fromByteString } from '../../byte-string';
import type { Warn } from '../config/entry';
import type { FilePath } from '../files';
import { FilesStorage } from './files-storage';
import { LooseRefs, refPath } from './loose-refs';
import { Memo } from './memo';
import { overlay } from './overlay';
import { homeOf, isPerWorktree, isValidRefName } from './ref-name';
import { ReftableStorage } from './reftable/storage';
import type {
  ListedRef,
  ReflogEntry,
  RefLookup,
  RefRecord,
  RefStorage,
  RefValue,
  ResolvedRef,
} from './types';

export interface RefLocation {
  format: 'files' | 'reftable';
  commonDir: string;
  /** The folder of this worktree's own refs. In the main worktree it is `commonDir`. */
  ownDir: string;
}

/** git reads at most this many refs to resolve one. */
const MAX_SYMBOLIC_DEPTH = 5;
const ROOT = 'refs/';

export class RefStore {
  private readonly common: RefStorage;
  private readonly own: RefStorage;
  private readonly otherWorktrees: Memo<RefStorage>;
  /** `FETCH_HEAD` and `MERGE_HEAD` hold more than an id, so they are files in either format. */
  private readonly pseudoRefs: LooseRefs;
  private readonly nullId: string;
  /** For each valid name, the storage that keeps it and its name there. */
  private readonly homes = new Memo((name) => (isValidRefName(name) ? this.findHome(name) : undefined));

  constructor(
    private readonly location: RefLocation,
    hexLength: number,
    private readonly warn: Warn,
  ) {
    const { format, commonDir, ownDir } = location;
    const open = (dir: FilePath): RefStorage =>
      format === 'files' ? new FilesStorage(dir, hexLength) : new ReftableStorage(dir, hexLength / 2);
    this.common = open(commonDir);
    this.own = ownDir === commonDir ? this.common : open(ownDir);
    this.otherWorktrees = new Memo((folder) => open(refPath(commonDir, folder)));
    this.pseudoRefs = new LooseRefs(ownDir, hexLength);
    this.nullId = '0'.repeat(hexLength);
  }

  isAt({ format, commonDir, ownDir }: RefLocation): boolean {
    const { location } = this;
    return format === location.format && commonDir === location.commonDir && ownDir === location.ownDir;
  }

  /** Follows a full name to its id. */
  resolve(name: string): ResolvedRef | undefined {
    const result = this.lookup(name);
    return result.state === 'found' ? { id: result.id, name: result.name } : undefined;
  }

  /** Like `resolve`, but also says where and why a name leads to no id. */
  lookup(start: string): RefLookup {
    let name = start;
    for (let depth = 0; depth < MAX_SYMBOLIC_DEPTH; depth++) {
      const symbolic = depth > 0;
      const value = this.read(name);
      if (value === undefined) return { state: 'missing', symbolic, name };
      if (value.kind === 'id') return { state: 'found', symbolic, name, id: value.id };
      if (value.kind === 'broken') return { state: 'broken', symbolic, name };
      if (!isValidRefName(value.target)) return { state: 'broken', symbolic: true, name };
      name = value.target;
    }
    return { state: 'broken', symbolic: true, name };
  }

  /** The refs below `refs/` whose names start with `prefix`, in order, but for those that lead to no id. */
  list(prefix: string = ROOT): ListedRef[] {
    const refs: ListedRef[] = [];
    for (const [name, value] of this.records(prefix)) {
      if (!isValidRefName(name)) {
        this.warn(`warning: ignoring ref with broken name ${fromByteString(name)}`);
      } else if (value.kind === 'symbolic') {
        const end = this.resolve(name);
        if (end) refs.push({ name, id: end.id, target: end.name });
      } else if (value.kind === 'broken' || value.id === this.nullId) {
        this.warn(`warning: ignoring broken ref ${fromByteString(name)}`);
      } else {
        refs.push(value.peeled ? { name, id: value.id, peeled: value.peeled } : { name, id: value.id });
      }
    }
    return refs;
  }

  /** What `list` is made from: every stored ref, sound or not. */
  records(prefix: string): RefRecord[] {
    if (!prefix.startsWith(ROOT)) return ROOT.startsWith(prefix) ? this.records(ROOT) : [];
    const common = this.common.list(prefix);
    if (this.own === this.common) return common;
    const own = this.own.list(prefix).filter(([name]) => isPerWorktree(name));
    const shared = common.filter(([name]) => !isPerWorktree(name));
    return overlay(own, shared);
  }

  /** Runs several lookups with one look at `packed-refs` or the list of tables. `undefined` means: ask again. */
  checkingLast<R>(lookups: () => R): R | undefined {
    return this.common.checkingLast(lookups);
  }

  hasReflog(name: string): boolean {
    const home = this.homes.get(name);
    return home !== undefined && home.storage.hasReflog(home.name);
  }

  /** Newest first. */
  reflog(name: string): Iterable<ReflogEntry> {
    const home = this.homes.get(name);
    return home ? home.storage.reflog(home.name) : [];
  }

  private read(name: string): RefValue | undefined {
    if (name === 'FETCH_HEAD' || name === 'MERGE_HEAD') return this.pseudoRefs.read(name);
    const home = this.homes.get(name);
    return home?.storage.read(home.name);
  }

  private findHome(fullName: string): { storage: RefStorage; name: string } {
    const { folder, name } = homeOf(fullName);
    const storage = folder === 'own' || folder === 'common' ? this[folder] : this.otherWorktrees.get(folder);
    return { storage, name };
  }
}
