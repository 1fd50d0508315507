// Checks everything in a store that can be checked, and goes on past each fault.
import { isAbsent, orNothing, type PacklensError } from '../../errors';
import { TypeCode } from '../../object-type';
import { IndexFile } from '../../pack-index/index-file';
import { MultiPackIndex } from '../../pack-index/multi-pack-index';
import type { SortedIds } from '../../pack-index/sorted-ids';
import type { Pack } from '../../pack/pack';
import { checkPackChecksum } from '../bulk/pack-checksum';
import { BulkRun } from '../bulk/run';
import { forestOf } from '../bulk/scan';
import { packsByName } from '../bulk/snapshot';
import { Tour } from '../bulk/tour';
import { walk } from '../bulk/walk';
import { CarefulReader, Detours, withId } from '../careful-reader';
import type { Copy } from '../copy';
import { DeltaChain } from '../delta-chain';
import { listFolder, looseIds, LooseObject } from '../loose';
import { multiPackIndexPaths, type PackFolder } from '../pack-folder';
import type { Store } from '../store';

export interface Verdict {
  packs: number;
  /** Every stored copy counts. */
  objects: number;
  problems: PacklensError[];
}

export function verifyStore(store: Store, onProgress: (done: number, total: number) => void): Verdict {
  const run = new BulkRun(store);
  try {
    return new Verifier(store, run, onProgress).verify();
  } finally {
    run.end();
  }
}

class Verifier {
  private readonly problems: PacklensError[] = [];
  private done = 0;
  private total = 0;

  constructor(
    private readonly store: Store,
    private readonly run: BulkRun,
    private readonly onProgress: (done: number, total: number) => void,
  ) {}

  verify(): Verdict {
    const { settings, reader } = this.store;
    const { sources } = reader;
    const { packs, loose } = sources.whileUnchanged(() => {
      this.problems.length = 0;
      // Opened now, so that a repack cannot take them away later.
      for (const pack of sources.packs) orNothing(() => pack.data);
      const list = ({ objectsDir }: PackFolder): string[][] =>
        looseIds(objectsDir, settings.idLength, (error) => this.problems.push(error)).map((id) => [
          objectsDir,
          id,
        ]);
      return { packs: packsByName(sources), loose: sources.folders.flatMap(list) };
    });
    for (const pack of packs) this.run.onEnd(pack.retain().release.bind(pack));
    this.total = packs.reduce((sum, pack) => sum + (orNothing(() => pack.index.count) ?? 0), loose.length);

    for (const folder of sources.folders) this.checkFolder(folder);
    for (const pack of packs) this.attempt(() => this.checkPack(pack));
    for (const [objectsDir, id] of loose) {
      const copy = this.attempt(() => LooseObject.find(settings, objectsDir, id));
      if (copy) this.checkCopy(copy, id);
      this.advance(1);
    }
    return { packs: packs.length, objects: this.done, problems: this.problems };
  }

  private checkFolder(folder: PackFolder): void {
    const { backend, idLength } = this.store.settings;
    const byStem = new Map(folder.packs.map((pack) => [pack.stem, pack]));
    for (const path of this.attempt(() =>
      multiPackIndexPaths(folder.path, new Set(listFolder(folder.path))),
    ) ?? []) {
      this.attempt(() =>
        IndexFile.open(backend, path, idLength, (file) => {
          file.assertChecksum();
          const index = new MultiPackIndex(file);
          checkOrder(file, index.ids);
          // A pack that is gone makes the file stale, which is no damage. One that is damaged has its own report.
          const packs = index.packNames.map((name) => byStem.get(`${folder.path}/${name}`));
          const indexes = packs.map((pack) =>
            orNothing(() => (pack?.index.file.assertChecksum(), pack?.index)),
          );
          for (let position = 0; position < index.ids.count; position++) {
            const offset = indexes[index.packAt(position)]?.find(file.bytes, index.ids.at(position));
            if (offset === undefined || offset === index.offsetAt(position)) continue;
            throw file.corrupt(`disagrees with its pack's index about ${index.ids.hex(position)}`);
          }
          file.close();
        }),
      );
    }
  }

  private checkPack(pack: Pack): void {
    const { run } = this;
    const { index } = pack;
    this.attempt(() => {
      index.file.assertChecksum();
      checkOrder(index.file, index.ids);
      pack.readReverseIndex((file) => file.assertChecksum());
    });
    const finishChecksum = checkPackChecksum(run, pack.data);
    const forest = run.complete(forestOf(run, pack));
    const wanted = forest.types.map((type) => Number(type !== TypeCode.None));
    const segments = new Tour(forest, wanted, pack).segments();
    const checks = { crc: index.version > 1, hash: true };
    const suspects: number[] = [];
    for (const slab of run.blocking(
      walk(
        run,
        () => segments.next().value ?? undefined,
        () => checks,
      ),
    )) {
      for (let item = 0; item < slab.count; item++)
        if (slab.types[item] === TypeCode.None) suspects.push(slab.tags[item]);
      this.advance(slab.count);
    }
    this.attempt(finishChecksum);

    const walked = suspects.length;
    wanted.forEach((isWanted, rank) => isWanted || suspects.push(rank));
    this.advance(suspects.length - walked);
    const { offsets, positions } = pack.order;
    for (const rank of suspects.sort((a, b) => a - b)) {
      this.checkCopy({ pack, offset: offsets[rank] }, index.ids.hex(positions[rank]));
    }
  }

  /** Reads this very copy, with both checks. */
  private checkCopy(copy: Copy, id: string): void {
    const { settings, reader } = this.store;
    this.attempt(() => {
      const chain = new DeltaChain({ ...settings, verify: 'crc' });
      chain.trace(copy, new Detours(reader.sources));
      reader.now(new CarefulReader({ ...settings, verify: 'hash' }, reader.sources).inspect(chain, id));
    }, id);
  }

  /** A file that is simply not there was optional, or has just been packed. */
  private attempt<T>(action: () => T, id?: string): T | undefined {
    return orNothing(action, (error) => {
      if (!isAbsent(error))
        this.problems.push(id === undefined ? error : (withId(error, id) as PacklensError));
    });
  }

  private advance(count: number): void {
    this.onProgress((this.done += count), this.total);
  }
}

/** A checksum proves only that the file is what its writer wrote. */
function checkOrder(file: IndexFile, ids: SortedIds): void {
  const position = ids.firstMisplaced();
  if (position >= 0) throw file.corrupt('has an id that is out of order', ids.at(position));
}
