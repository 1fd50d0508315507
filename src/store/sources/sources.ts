// Everywhere that a store's objects lie, while git rewrites the files under it.
import { isAbsent, orNothing, PacklensError, succeeds } from '../../errors';
import type { Pack } from '../../pack/pack';
import { alternatesFile, objectDirectories } from './alternates';
import { emptyTree, type Copy, type HeldObject } from './copy';
import { FileStamp } from './file-stamp';
import { LooseObject } from './loose';
import { PackFinder } from './pack-finder';
import { PackFolder } from './pack-folder';
import type { Settings } from '../settings';

/** How often a store looks for packs that were deleted, to give their disk space back. */
export const UPKEEP_MS = 1000;
/** How many times in a row the packs may change during one operation. */
const MAX_RESCANS = 100;

export type Origin =
  | { objectsDir: string; alternates: readonly string[]; onWarning?: (message: string) => void }
  /** One pack in memory, with the bases that it lacks by id. */
  | { pack: Pack; bases: ReadonlyMap<string, HeldObject> };

function neverSettled(): PacklensError {
  return new PacklensError('IO', `the packs changed ${MAX_RESCANS} times during one read`);
}

export class Sources {
  folders: PackFolder[] = [];
  packs: Pack[] = [];
  finder!: PackFinder;
  /** The keys of entries that were lately found to have no other copy. */
  readonly soleEntries: Set<number> = new Set();
  private alternatesStamps: FileStamp[] = [];
  private readonly warned = new Set<string>();
  private lastUpkeep = Date.now();
  /** Whether the finder's indexes have all been found sound, which makes its misses certain. */
  private finderIsCertain = false;

  constructor(
    private readonly settings: Settings,
    private readonly origin: Origin,
  ) {
    if ('pack' in origin) this.rebuild();
    else this.refresh();
  }

  /** Catches up with the disk. True if anything came or went. */
  refresh(): boolean {
    let changed = this.refreshFolders();
    for (const folder of this.folders) changed = folder.refresh() || changed;
    if (changed) this.rebuild();
    return changed;
  }

  /** Cheap enough to call before each read. */
  upkeep(): void {
    const now = Date.now();
    if (Math.abs(now - this.lastUpkeep) < UPKEEP_MS) return;
    this.lastUpkeep = now;
    orNothing(() => this.refresh());
    this.soleEntries.clear();
    for (const pack of this.packs) pack.forgetFailure();
  }

  /**
   * Call it after an attempt with `finder` found nothing, or threw `error`. True if the files have
   * changed since, so that another attempt is due; else it throws the error, if there is one. git
   * makes an object's new place before it removes the old, so a miss while nothing changes is true.
   */
  shouldRetry(finder: PackFinder, attempts: number, error?: unknown): boolean {
    if (error !== undefined && (!(error instanceof PacklensError) || error.code === 'CLOSED')) throw error;
    if (error) this.suspect(error);
    // A file that vanished may have been loose, which no listing of packs would show.
    const changed = this.refresh() || finder !== this.finder || (isAbsent(error) && attempts <= 3);
    if (changed && attempts >= MAX_RESCANS) throw neverSettled();
    if (!changed && error) throw error;
    return changed;
  }

  /** What `attempt` finds, trying for as long as `shouldRetry` says. */
  settled<T>(attempt: () => T | undefined): T | undefined {
    for (let attempts = 1; ; attempts++) {
      const { finder } = this;
      let failure: unknown;
      try {
        const result = attempt();
        if (result !== undefined) return result;
      } catch (error) {
        failure = error;
      }
      if (!this.shouldRetry(finder, attempts, failure)) return undefined;
    }
  }

  /** What `survey` finds during a time in which no pack comes or goes. */
  whileUnchanged<T>(survey: () => T): T {
    this.refresh();
    for (let rescans = 0; rescans < MAX_RESCANS; rescans++) {
      const result = survey();
      if (!this.refresh()) return result;
    }
    throw neverSettled();
  }

  /**
   * Each copy of an object, found lazily. If a file that might hold another cannot be read, that
   * error follows the last copy: damage must not pass for absence.
   */
  *copies(id: Buffer): Generator<Copy, void, void> {
    const hex = id.toString('hex');
    const { finder } = this;
    const first = finder.find(id, 0) ? { pack: finder.pack, offset: finder.offset } : undefined;
    if (first) yield first;
    // A thin pack may hold its own outside base, as a delta that leads back to that.
    if (first) yield* this.heldBases(hex);

    const failures: PacklensError[] = [];
    const attempt = <T>(action: () => T): T | undefined => orNothing(action, (error) => failures.push(error));
    for (const folder of this.folders) {
      const loose = attempt(() => LooseObject.find(this.settings, folder.objectsDir, hex));
      if (loose) yield loose;
      if (folder.failure) failures.push(folder.failure);
    }
    const empty = emptyTree(id);
    if (empty) yield empty;

    if (first || finder !== this.finder || !this.confirmFinder() || finder.faulted) {
      for (const pack of this.packs) {
        for (const offset of attempt(() => this.findExactly(pack, id)) ?? []) {
          if (pack !== first?.pack || offset !== first.offset) yield { pack, offset };
        }
      }
    }
    if (failures.length > 0) throw failures[0];
  }

  /** After a search that found nothing: throws if a damaged file may be the reason. */
  confirmMiss(): void {
    for (const { failure } of this.folders) if (failure) throw failure;
    if (!this.confirmFinder()) for (const pack of this.finder.uncovered) pack.index.file.assertChecksum();
  }

  /** Like `copies`, for the base of a ref-delta. */
  *baseCopies(id: Buffer): Generator<Copy, void, void> {
    yield* this.heldBases(id.toString('hex'));
    yield* this.copies(id);
  }

  /** Lets the next refresh see whether the pack that `error` blames was replaced or removed. */
  suspect({ file }: PacklensError): void {
    const stem = file?.replace(/\.(pack|idx)$/, '');
    const pack = this.packs.find((candidate) => candidate.stem === stem);
    if (pack && !pack.isCurrent()) for (const folder of this.folders) folder.distrust();
  }

  close(): void {
    for (const folder of this.folders) folder.close();
    if ('pack' in this.origin) this.origin.pack.release();
    this.folders = [];
    this.packs = [];
    this.finder = new PackFinder([], [], false);
  }

  private heldBases(id: string): HeldObject[] {
    const held = 'bases' in this.origin ? this.origin.bases.get(id) : undefined;
    return held ? [held] : [];
  }

  private findExactly(pack: Pack, id: Buffer): number[] {
    const { index } = pack;
    const offsets = index.findAll(id);
    if (offsets.length === 0 || this.settings.verify !== 'none') index.file.assertChecksum();
    const stray = offsets.find((offset) => offset >= pack.data.end);
    if (stray === undefined) return offsets;
    throw index.file.corrupt(`places ${id.toString('hex')} at offset ${stray}, beyond the end of its pack`);
  }

  /** Hashes each index that the finder relies on, once. A flipped bit in an id looks like a miss. */
  private confirmFinder(): boolean {
    if (this.finderIsCertain) return true;
    for (const folder of this.folders) {
      const damaged = folder.layers.filter((layer) => !succeeds(() => layer.index.file.assertChecksum()));
      for (const layer of damaged) folder.dropLayer(layer);
      if (damaged.length === 0) continue;
      this.rebuild();
      return false;
    }
    const sound = this.finder.uncovered.every((pack) => succeeds(() => pack.index.file.assertChecksum()));
    return (this.finderIsCertain = sound);
  }

  private refreshFolders(): boolean {
    const { origin } = this;
    if ('pack' in origin) return false;
    const stale = this.alternatesStamps.filter((stamp) => stamp.mayHaveChanged());
    if (stale.length === 0 && this.folders.length > 0) return false;
    const paths = objectDirectories(origin.objectsDir, origin.alternates, (message) => {
      if (!this.warned.has(message)) origin.onWarning?.(message);
      this.warned.add(message);
    });
    const old = this.folders;
    if (paths.length === old.length && paths.every((path, i) => path === old[i].objectsDir)) return false;
    const byPath = new Map(old.map((folder) => [folder.objectsDir, folder]));
    this.folders = paths.map((path) => byPath.get(path) ?? new PackFolder(this.settings, path));
    this.alternatesStamps = paths.map((path) => new FileStamp(alternatesFile(path)));
    for (const folder of old) if (!paths.includes(folder.objectsDir)) folder.close();
    return true;
  }

  private rebuild(): void {
    const { folders, origin } = this;
    this.packs = 'pack' in origin ? [origin.pack] : folders.flatMap((folder) => folder.packs);
    const layers = folders.flatMap((folder) => folder.layers);
    this.finder = new PackFinder(this.packs, layers, this.settings.verify === 'crc');
    this.finderIsCertain = false;
    this.soleEntries.clear();
  }
}
