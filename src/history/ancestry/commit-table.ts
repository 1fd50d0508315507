// The commits that one walk has met, numbered from 0, in typed arrays. With an object and a Map entry
// per commit, a long walk spends more time collecting garbage than walking.
import { compareIds, decodeId } from '../../object-id';

const FIRST_CAPACITY = 64;

export class CommitTable {
  count = 0;
  /** The committer's time. */
  times = new Float64Array(FIRST_CAPACITY);
  /** For the walk's own use. */
  flags = new Uint8Array(FIRST_CAPACITY);
  /** The place in the commit-graph, or -1. */
  positions = new Int32Array(FIRST_CAPACITY);
  /** Where in `lists` the commit's count of parents stands, with the parents after it. 0 until it is loaded. */
  private listStarts = new Int32Array(FIRST_CAPACITY);
  private lists = new Int32Array(FIRST_CAPACITY);
  private listsEnd = 1;
  /** The raw ids of the commits that were added by id. */
  private ids: Uint8Array;
  /** An open-addressed index of those: a commit's number plus 1, then the hash of its id. */
  private slots = new Int32Array(2 * FIRST_CAPACITY);
  private indexed = 0;
  /** Keeps a repository from choosing ids that collide. */
  private readonly seed = (Math.random() * 2 ** 32) | 0;

  constructor(private readonly idLength: number) {
    this.ids = new Uint8Array(FIRST_CAPACITY * idLength);
  }

  /** Adds a commit that the graph names, and that is never looked up by id. */
  addAt(position: number): number {
    if (this.count === this.times.length) {
      this.times = doubled(this.times);
      this.flags = doubled(this.flags);
      this.positions = doubled(this.positions);
      this.listStarts = doubled(this.listStarts);
    }
    this.positions[this.count] = position;
    return this.count++;
  }

  /** The number of the commit `id`, which is added if it is new. */
  intern(id: string): number {
    const { idLength } = this;
    const at = this.count * idLength;
    while (at + idLength > this.ids.length) this.ids = doubled(this.ids);
    const { ids, slots } = this;
    decodeId(id, idLength, ids, at);
    let hash = this.seed;
    for (let i = at; i < at + idLength; i++) hash = Math.imul(hash ^ ids[i], 0x01000193);
    hash ^= hash >>> 15;

    const mask = slots.length - 1;
    let slot = (hash << 1) & mask;
    for (; slots[slot] !== 0; slot = (slot + 2) & mask) {
      const commit = slots[slot] - 1;
      if (slots[slot + 1] === hash && compareIds(ids, at, ids, commit * idLength, idLength) === 0)
        return commit;
    }
    slots[slot] = this.count + 1;
    slots[slot + 1] = hash;
    if (++this.indexed * 4 > slots.length) this.growIndex();
    return this.addAt(-1);
  }

  /** The raw id of a commit that was added by id. */
  rawId(commit: number): Uint8Array {
    return this.ids.subarray(commit * this.idLength, (commit + 1) * this.idLength);
  }

  isLoaded(commit: number): boolean {
    return this.listStarts[commit] !== 0;
  }

  /** Marks the commit as loaded. */
  setParents(commit: number, parents: readonly number[]): void {
    while (this.listsEnd + parents.length >= this.lists.length) this.lists = doubled(this.lists);
    this.listStarts[commit] = this.listsEnd;
    this.lists[this.listsEnd++] = parents.length;
    for (let i = 0; i < parents.length; i++) this.lists[this.listsEnd++] = parents[i];
  }

  /** 0 until the commit is loaded. */
  parentCount(commit: number): number {
    return this.lists[this.listStarts[commit]];
  }

  parentsToFollow(commit: number, firstParent: boolean): number {
    const count = this.parentCount(commit);
    return firstParent ? Math.min(1, count) : count;
  }

  parent(commit: number, nth: number): number {
    return this.lists[this.listStarts[commit] + 1 + nth];
  }

  private growIndex(): void {
    const old = this.slots;
    const slots = (this.slots = new Int32Array(2 * old.length));
    const mask = slots.length - 1;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from] === 0) continue;
      let slot = (old[from + 1] << 1) & mask;
      while (slots[slot] !== 0) slot = (slot + 2) & mask;
      slots[slot] = old[from];
      slots[slot + 1] = old[from + 1];
    }
  }
}

/** Bits for each commit, apart from the `flags` of the walk that owns the table. */
export class Marks {
  private bits = new Int32Array(FIRST_CAPACITY);

  of(commit: number): number {
    return commit < this.bits.length ? this.bits[commit] : 0;
  }

  set(commit: number, bits: number): void {
    while (commit >= this.bits.length) this.bits = doubled(this.bits);
    this.bits[commit] = bits;
  }
}

function doubled<Column extends Float64Array | Int32Array | Uint8Array>(column: Column): Column {
  const larger = new (column.constructor as new (length: number) => Column)(2 * column.length);
  larger.set(column);
  return larger;
}
