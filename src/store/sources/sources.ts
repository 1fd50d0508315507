// Everywhere that a store's objects lie, while git rewrites the files under it.
import type { Work } from '../../backend/work';
import { isAbsent, orNothing, PacklensError, succeeds } from '../../errors';
import type { Pack } from '../../pack/pack';
import { emptyTree, type Copy, type HeldObject } from './copy';
import { Directories, type DirectoryOrigin } from './directories';
import { LooseObject } from './loose';
import { PackFinder } from './pack-finder';
import type { PackFolder } from './pack-folder';
import type { Settings } from '../settings';

/** A hit is believed for this long after one stat of each pack folder. Starting git takes longer. */
const SECONDS_PER_GLANCE = 0.001;
/** How often a busy store lists a folder whose stat may hide a change, and tries a damaged index again. */
const SECONDS_PER_REFRESH = 1;
/** How many times in a row the packs may change during one operation. */
const MAX_RESCANS = 100;

export type Origin =
  | DirectoryOrigin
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
  /** Grows whenever packs come or go. */
  generation = 0;
  private readonly directories: Directories | undefined;
  private nextGlance = 0;
  private nextRefresh = process.uptime() + SECONDS_PER_REFRESH;
  /** Whether the finder's indexes have all been found sound, which makes its misses certain. */
  private finderIsCertain = false;

  constructor(
    private readonly settings: Settings,
    private readonly origin: Origin,
  ) {
    if (!('pack' in origin)) this.directories = new Directories(settings, origin);
    if (!this.refresh()) this.rebuild();
  }

  /** Why a folder that may hold objects could not be read at the last refresh. */
  get failure(): PacklensError | undefined {
    return this.directories?.failure;
  }

  /** Catches up with the disk. True if anything came or went. */
  refresh(): boolean {
    const changed = this.directories?.refresh() ?? false;
    if (changed) this.rebuild();
    return changed;
  }

  /** Cheap enough to call before each read. */
  upkeep(): void {
    const now = process.uptime();
    if (now >= this.nextGlance) this.glance(now);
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

  /** What `attempt` finds. A result that is not final is believed only if no file has changed since. */
  settled<T>(
    attempt: () => T | undefined,
    isFinal = (result: T | undefined): boolean => result !== undefined,
  ): T | undefined {
    for (let attempts = 1; ; attempts++) {
      const { finder } = this;
      let result: T | undefined;
      let failure: unknown;
      try {
        result = attempt();
        if (isFinal(result)) return result;
      } catch (error) {
        failure = error;
      }
      if (!this.shouldRetry(finder, attempts, failure)) return result;
    }
  }

  /** What `survey` finds, or throws, during a time in which no pack comes or goes. */
  whileUnchanged<T>(survey: () => T): T {
    this.upkeep();
    return this.settled(survey, () => false) as T;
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
    }
    if (this.failure) failures.push(this.failure);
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
    if (this.failure) throw this.failure;
    if (!this.confirmFinder()) for (const pack of this.finder.uncovered) pack.index.file.assertChecksum();
  }

  hasLoose(id: Buffer): boolean {
    const hex = id.toString('hex');
    return this.folders.some(({ objectsDir }) =>
      orNothing(() => LooseObject.find(this.settings, objectsDir, hex)),
    );
  }

  /** Hashes now, as work that can leave this thread, the indexes that a miss would have to. */
  *prepareForMisses(): Work<void> {
    if (this.finderIsCertain) return;
    const { layers, uncovered } = this.finder;
    for (const { index } of layers) yield* index.file.learnChecksum();
    for (const pack of uncovered) yield* orNothing(() => pack.index)?.file.learnChecksum() ?? [];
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
    if (pack && !pack.isCurrent()) for (const folder of this.folders) folder.stamp.distrust();
  }

  close(): void {
    this.directories?.close();
    if ('pack' in this.origin) this.origin.pack.close();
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

  private glance(now: number): void {
    const isDue = now >= this.nextRefresh;
    if (isDue || this.directories?.hasVisiblyChanged()) this.refresh();
    this.nextGlance = process.uptime() + SECONDS_PER_GLANCE * Math.ceil(this.folders.length / 4);
    if (!isDue) return;
    this.nextRefresh = now + SECONDS_PER_REFRESH;
    this.soleEntries.clear();
    for (const pack of this.packs) pack.forgetFailure();
  }

  private rebuild(): void {
    const { origin } = this;
    const folders = (this.folders = this.directories?.folders ?? []);
    this.generation++;
    this.packs = 'pack' in origin ? [origin.pack] : folders.flatMap((folder) => folder.packs);
    const layers = folders.flatMap((folder) => folder.layers);
    this.finder = new PackFinder(this.packs, layers, this.settings.verify === 'crc');
    this.finderIsCertain = false;
    this.soleEntries.clear();
  }
}
