// Checks everything in a store that can be checked, and goes on past each fault.
import { sep } from 'node:path';
import { isAbsent, orNothing, type PacklensError } from '../../errors';
import { TypeCode } from '../../object-type';
import { TableFile } from '../../pack-index/table-file';
import { MultiPackIndex } from '../../pack-index/multi-pack-index';
import type { SortedIds } from '../../pack-index/sorted-ids';
import type { Pack } from '../../pack/pack';
import { checkPackChecksum } from '../bulk/pack-checksum';
import { Loop, type StoreParts } from '../bulk/loop';
import { forestOf } from '../bulk/scan/scan';
import { packsByName } from '../bulk/snapshot';
import { VisitOrder } from '../bulk/scan/visit-order';
import { walk } from '../bulk/scan/schedule';
import { CarefulReader, Detours, withId } from '../read/careful-reader';
import type { Copy } from '../sources/copy';
import { DeltaChain } from '../read/delta-chain';
import { listFolder, looseIds, LooseObject } from '../sources/loose';
import { multiPackIndexPaths, type PackFolder } from '../sources/pack-folder';

export interface Verdict {
  packs: number;
  /** Every stored copy counts. */
  objects: number;
  problems: PacklensError[];
}

export function verifyStore(store: StoreParts, onProgress: (done: number, total: number) => void): Verdict {
  const loop = new Loop(store);
  try {
    return new Verifier(store, loop, onProgress).verify();
  } finally {
    loop.end();
  }
}

class Verifier {
  private readonly problems: PacklensError[] = [];
  private done = 0;
  private total = 0;

  constructor(
    private readonly store: StoreParts,
    private readonly loop: Loop,
    private readonly onProgress: (done: number, total: number) => void,
  ) {}

  verify(): Verdict {
    const { settings, reader } = this.store;
    const { sources } = reader;
    const { packs, loose } = sources.whileUnchanged(() => {
      this.problems.length = 0;
      if (sources.failure) this.problems.push(sources.failure);
      // Opened now, so that a repack cannot take them away later.
      for (const pack of sources.packs) orNothing(() => pack.data);
      const list = ({ objectsDir }: PackFolder): string[][] =>
        this.loop
          .complete(looseIds(objectsDir, settings.idLength, (error) => this.problems.push(error)))
          .map((id) => [objectsDir, id]);
      return { packs: packsByName(sources), loose: sources.folders.flatMap(list) };
    });
    for (const pack of packs) this.loop.onEnd(pack.retain().release.bind(pack));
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
        TableFile.open(backend, path, idLength, (file) => {
          file.assertChecksum();
          const index = new MultiPackIndex(file);
          checkOrder(file, index.ids);
          // A pack that is gone makes the file stale, which is no damage. One that is damaged has its own report.
          const packs = index.packNames.map((name) => byStem.get(`${folder.path}${sep}${name}`));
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
    const { loop } = this;
    const { index } = pack;
    this.attempt(() => {
      index.file.assertChecksum();
      checkOrder(index.file, index.ids);
      loop.complete(pack.readReverseIndex((file) => file.assertChecksum()));
    });
    const finishChecksum = checkPackChecksum(loop, pack.data);
    const forest = loop.complete(forestOf(loop, pack));
    const wanted = forest.types.map((type) => Number(type !== TypeCode.None));
    const stretches = loop.complete(VisitOrder.of(forest, wanted, pack)).stretches();
    const checks = { crc: index.version > 1, hash: true };
    const suspects: number[] = [];
    for (const batch of loop.blocking(
      walk(
        loop,
        () => stretches.next().value ?? undefined,
        () => checks,
      ),
    )) {
      for (let item = 0; item < batch.count; item++)
        if (batch.types[item] === TypeCode.None) suspects.push(batch.madeFrom[item]);
      this.advance(batch.count);
    }
    this.attempt(finishChecksum);

    const walked = suspects.length;
    wanted.forEach((isWanted, packPos) => isWanted || suspects.push(packPos));
    this.advance(suspects.length - walked);
    const { offsets, positions } = pack.order;
    for (const packPos of suspects.sort((a, b) => a - b)) {
      this.checkCopy({ pack, offset: offsets[packPos] }, index.ids.hex(positions[packPos]));
    }
  }

  /** Reads this very copy, with both checks. */
  private checkCopy(copy: Copy, id: string): void {
    const { settings, reader } = this.store;
    this.attempt(() => {
      const chain = new DeltaChain(settings.apart('crc'));
      chain.trace(copy, new Detours(reader.sources));
      reader.now(new CarefulReader(settings.apart('hash'), reader.sources).inspect(chain, id));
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
function checkOrder(file: TableFile, ids: SortedIds): void {
  const position = ids.firstMisplaced();
  if (position >= 0) throw file.corrupt('has an id that is out of order', ids.at(position));
}
