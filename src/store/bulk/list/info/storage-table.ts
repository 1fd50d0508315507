// How each entry of a snapshot's packs is stored. Entries are numbered by index position, through all packs.
import { TypeCode } from '../../../../object-type';
import type { DeltaForest } from '../../../../pack/delta-forest';
import type { Pack } from '../../../../pack/pack';
import { INFO_BATCH_ITEMS, type StorageColumns } from '../../../internal';
import { emptyTreeId } from '../../../sources/copy';
import type { PackFinder } from '../../../sources/pack-finder';
import type { Loop } from '../../loop';

export class StorageTable {
  private readonly diskSizes: Float64Array;
  /** The entry of each delta's base, plus one. */
  private readonly bases: Uint32Array;
  /** The id of each entry, after one of zeros. As words, since bytes take four times as long to copy. */
  private readonly ids: Int32Array;
  private readonly gathered: Int32Array;
  private readonly columns: StorageColumns;
  private readonly idLength: number;
  private readonly firstEntries = new Map<Pack, number>();

  constructor(loop: Loop, total: number) {
    const idLength = (this.idLength = loop.settings.idLength);
    const memory = loop.table(total * 12 + (total + 1) * idLength);
    this.diskSizes = new Float64Array(memory, 0, total);
    this.bases = new Uint32Array(memory, total * 8, total);
    this.ids = new Int32Array(memory, total * 12);
    this.gathered = new Int32Array((INFO_BATCH_ITEMS * idLength) / 4);
    this.columns = {
      diskSizes: new Float64Array(INFO_BATCH_ITEMS),
      bases: Buffer.from(this.gathered.buffer),
    };
  }

  /** Takes the type in `types` from any entry that it cannot answer for. `forest` must be linked. */
  add(pack: Pack, forest: DeltaForest, firstEntry: number, types: Uint8Array): void {
    const { idLength } = this;
    const { index, order } = pack;
    const { ids, count } = index;
    this.firstEntries.set(pack, firstEntry);
    const bytes = Buffer.from(this.ids.buffer, this.ids.byteOffset + (firstEntry + 1) * idLength);
    if (index.version > 1) ids.bytes.copy(bytes, 0, ids.at(0), ids.at(count));
    else types.fill(TypeCode.None, firstEntry, firstEntry + count);
    this.scatter(forest, order.positions, firstEntry);
    // git answers for the empty tree from memory, even where it is stored.
    const emptyTree = ids.find(emptyTreeId(idLength), 0);
    if (emptyTree >= 0) types[firstEntry + emptyTree] = TypeCode.None;
    index.file.assertIntact();
  }

  /**
   * Where packs overlap, git describes the copy in the pack that answered last. So does the finder, if it is
   * asked for every id in turn. This points `entries` at its choices.
   */
  chooseCopies(finder: PackFinder, ids: Buffer, entries: Int32Array): void {
    for (let item = 0, at = 0; item < entries.length; item++, at += this.idLength) {
      if (entries[item] < 0 || !finder.find(ids, at)) continue;
      const { index } = finder.pack;
      const first = this.firstEntries.get(finder.pack);
      if (first === undefined || (entries[item] >= first && entries[item] < first + index.count)) continue;
      const position = index.ids.find(ids, at);
      if (position >= 0) entries[item] = first + position;
    }
  }

  /** The columns of `entries`, until the next call. An entry of -1 gets anything. */
  gather(entries: Int32Array): StorageColumns {
    const { ids, bases, gathered, columns } = this;
    const words = this.idLength >> 2;
    for (let item = 0, to = 0; item < entries.length; item++) {
      const entry = Math.max(entries[item], 0);
      columns.diskSizes[item] = this.diskSizes[entry];
      for (let from = bases[entry] * words, end = to + words; to < end;) gathered[to++] = ids[from++];
    }
    return columns;
  }

  private scatter(forest: DeltaForest, positions: Uint32Array, firstEntry: number): void {
    const { diskSizes, bases } = this;
    const { offsets, parents, count } = forest;
    for (let packPos = 0; packPos < count; packPos++) {
      const entry = firstEntry + positions[packPos];
      diskSizes[entry] = forest.end(packPos) - offsets[packPos];
      if (parents[packPos] >= 0) bases[entry] = firstEntry + positions[parents[packPos]] + 1;
    }
  }
}
