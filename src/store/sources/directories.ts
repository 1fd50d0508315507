// A store's own objects directory and its alternates, kept in step with the disk.
import { fileError, orNothing, type PacklensError } from '../../errors';
import { statIfPresent } from '../../file-identity';
import type { Settings } from '../settings';
import { objectDirectories } from './alternates';
import { FileStamp } from './file-stamp';
import { PackFolder } from './pack-folder';

export interface DirectoryOrigin {
  objectsDir: string;
  alternates: readonly string[];
  onWarning?: (message: string) => void;
}

export class Directories {
  /** The store's own first. */
  folders: PackFolder[] = [];
  /** Why one of them, or one that should be among them, could not be read at the last refresh. */
  failure: PacklensError | undefined;
  private alternatesFailure: PacklensError | undefined;
  /** By path, of all that decides which alternates there are: each list, and each folder listed, even an absent one. */
  private stamps = new Map<string, FileStamp>();
  private readonly warned = new Set<string>();

  constructor(
    private readonly settings: Settings,
    private readonly origin: DirectoryOrigin,
  ) {}

  /** True if folders, packs or a failure came or went. */
  refresh(): boolean {
    let changed = this.refreshAlternates();
    for (const folder of this.folders) changed = folder.refresh() || changed;
    const { failure } = this;
    this.failure =
      this.absence() ?? this.folders.find((folder) => folder.failure)?.failure ?? this.alternatesFailure;
    return changed || !failure !== !this.failure;
  }

  /** Whether a stat shows that a packed object may have gone. */
  hasVisiblyChanged(): boolean {
    const { folders } = this;
    const stamps = folders
      .map((folder) => folder.stamp)
      .concat(folders.length > 1 ? [...this.stamps.values()] : []);
    return this.failure !== undefined || stamps.some((stamp) => stamp.hasVisiblyChanged());
  }

  close(): void {
    for (const folder of this.folders) folder.close();
    this.folders = [];
  }

  /** A store whose folder was moved or removed must not pass for an empty one. */
  private absence(): PacklensError | undefined {
    const { objectsDir } = this.origin;
    const [own] = this.folders;
    if (own.failure || !own.stamp.isAbsent || orNothing(() => statIfPresent(objectsDir))?.isDirectory())
      return undefined;
    return fileError(
      'NOT_A_REPOSITORY',
      objectsDir,
      'is not a directory: it was moved or removed while in use',
    );
  }

  private refreshAlternates(): boolean {
    const mayHaveChanged = (stamp: FileStamp): boolean => orNothing(() => stamp.mayHaveChanged()) ?? true;
    const stale = [...this.stamps.values()].filter(mayHaveChanged);
    if (stale.length === 0 && this.folders.length > 0 && !this.alternatesFailure) return false;

    const { origin, warned } = this;
    const stamps = new Map<string, FileStamp>();
    this.alternatesFailure = undefined;
    const paths = objectDirectories(origin.objectsDir, origin.alternates, {
      onDepend: (path) => {
        const stamp = stamps.get(path) ?? this.stamps.get(path) ?? new FileStamp(path);
        if (!this.stamps.has(path)) mayHaveChanged(stamp);
        stamps.set(path, stamp);
      },
      onWarning: (message) => {
        if (!warned.has(message)) origin.onWarning?.(message);
        warned.add(message);
      },
      onFailure: (error) => (this.alternatesFailure ??= error),
    });
    this.stamps = stamps;

    const old = this.folders;
    if (paths.length === old.length && paths.every((path, i) => path === old[i].objectsDir)) return false;
    const byPath = new Map(old.map((folder) => [folder.objectsDir, folder]));
    this.folders = paths.map((path) => byPath.get(path) ?? new PackFolder(this.settings, path));
    for (const folder of old) if (!paths.includes(folder.objectsDir)) folder.close();
    return true;
  }
}
