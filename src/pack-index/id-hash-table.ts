// A hash table over the ids of many indexes, which answers in one probe what would take one search
// in each. It stores no id, only where each lies.
import { compareIds } from '../object-id';
import { uint32At } from './table-file';
import type { PackIndex } from './pack-index';

export class IdTable {
  /** After `find`: the number of the index that has the id, and its position there. */
  owner = 0;
  position = 0;

  /** Pairs of an index's number plus one, and a position. */
  private readonly slots: Uint32Array;
  private readonly mask: number;
  /** Unknown to whoever made the ids, so that they cannot be chosen to collide. */
  private readonly salt = Math.floor(Math.random() * 2 ** 32);

  constructor(private readonly indexes: readonly PackIndex[]) {
    const count = indexes.reduce((sum, index) => sum + index.count, 0);
    const size = 2 ** Math.ceil(Math.log2(count * 1.5 + 2));
    this.slots = new Uint32Array(size * 2);
    this.mask = size - 1;
  }

  /** Enters one id of index `owner`. False if an equal id is there already. */
  add(owner: number, position: number): boolean {
    const { ids } = this.indexes[owner];
    const slot = this.probe(ids.bytes, ids.at(position));
    if (this.slots[slot] !== 0) return false;
    this.slots[slot] = owner + 1;
    this.slots[slot + 1] = position;
    return true;
  }

  find(id: Uint8Array, at: number): boolean {
    return this.slots[this.probe(id, at)] !== 0;
  }

  private probe(id: Uint8Array, at: number): number {
    const { slots, mask } = this;
    let hash = this.salt;
    for (let word = 0; word < 20; word += 4) {
      hash = Math.imul(hash ^ uint32At(id, at + word), 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    for (; ; hash++) {
      const slot = (hash & mask) * 2;
      if (slots[slot] === 0) return slot;
      const { ids, file } = this.indexes[(this.owner = slots[slot] - 1)];
      this.position = slots[slot + 1];
      if (compareIds(ids.bytes, ids.at(this.position), id, at, file.idLength) === 0) return slot;
      file.assertIntact();
    }
  }
}
