// The commits that one walk has met, numbered from 0, in typed arrays. With an object and a Map entry
// per commit, a long walk spends more time collecting garbage than walking.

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
  private stagedStarts = new Int32Array(FIRST_CAPACITY);
  private lists = new Int32Array(FIRST_CAPACITY);
  private listsEnd = 1;
  /** For each commit, its raw id and that of its tree, where the graph does not have them. As words and as bytes. */
  private ids: Int32Array;
  private idBytes: Buffer;
  private readonly scratchWords = new Int32Array(new ArrayBuffer(32));
  private readonly scratch = Buffer.from(this.scratchWords.buffer);
  /** An open-addressed index of those: a commit's number plus 1, then the hash of its id. */
  private slots = new Int32Array(2 * FIRST_CAPACITY);
  private indexed = 0;
  /** Keeps a repository from choosing ids that collide. */
  private readonly seed = (Math.random() * 2 ** 32) | 0;

  /** `idWords` is the length of a raw id, in 32-bit words. */
  constructor(readonly idWords: number) {
    this.ids = new Int32Array(FIRST_CAPACITY * idWords);
    this.idBytes = Buffer.from(this.ids.buffer);
  }

  /** Adds a commit that the graph names, and that is never looked up by id. */
  addAt(position: number): number {
    if (this.count === this.times.length) {
      this.times = doubled(this.times);
      this.flags = doubled(this.flags);
      this.positions = doubled(this.positions);
      this.listStarts = doubled(this.listStarts);
      this.stagedStarts = doubled(this.stagedStarts);
    }
    this.positions[this.count] = position;
    return this.count++;
  }

  /** The number of the commit `id`, which is added if it is new. */
  intern(id: string): number {
    this.scratch.write(id, 'hex');
    return this.internRaw(this.scratchWords, 0);
  }

  /** The same for the raw id at `words[from]`. */
  internRaw(words: Int32Array, from: number): number {
    const { idWords, slots } = this;
    let hash = this.seed;
    for (let i = 0; i < idWords; i++) hash = Math.imul(hash ^ (hash >>> 15) ^ words[from + i], 0x2c1b3c6d);
    hash ^= hash >>> 15;

    const mask = slots.length - 1;
    let slot = (hash << 1) & mask;
    for (; slots[slot] !== 0; slot = (slot + 2) & mask) {
      if (slots[slot + 1] !== hash) continue;
      const commit = slots[slot] - 1;
      let same = 0;
      while (same < idWords && this.ids[commit * 2 * idWords + same] === words[from + same]) same++;
      if (same === idWords) return commit;
    }
    slots[slot] = this.count + 1;
    slots[slot + 1] = hash;
    if (++this.indexed * 4 > slots.length) this.growIndex();
    this.store(this.count * 2, words, from);
    return this.addAt(-1);
  }

  /** Of a commit that was added by id. */
  hexId(commit: number): string {
    return this.hex(commit * 2);
  }

  /** Only of a commit whose tree was set. */
  hexTree(commit: number): string {
    return this.hex(commit * 2 + 1);
  }

  copyTree(commit: number, words: Int32Array, to: number): void {
    const { ids, idWords } = this;
    for (let i = 0, from = (commit * 2 + 1) * idWords; i < idWords; i++) words[to + i] = ids[from + i];
  }

  setTree(commit: number, id: string): void {
    this.scratch.write(id, 'hex');
    this.setRawTree(commit, this.scratchWords, 0);
  }

  setRawTree(commit: number, words: Int32Array, from: number): void {
    this.store(commit * 2 + 1, words, from);
  }

  isLoaded(commit: number): boolean {
    return this.listStarts[commit] !== 0;
  }

  /** Marks the commit as loaded. */
  setParents(commit: number, parents: readonly number[]): void {
    this.stage(commit, parents.length);
    for (let i = 0; i < parents.length; i++) this.addParent(parents[i]);
    this.adopt(commit);
  }

  /**
   * Begins a list of parents that counts only from `adopt` on. How far an exclusion reaches depends, in git too, on
   * which commits are loaded, so those that are merely read ahead must not look it.
   */
  stage(commit: number, parentCount: number): void {
    while (this.listsEnd + parentCount >= this.lists.length) this.lists = doubled(this.lists);
    this.stagedStarts[commit] = this.listsEnd;
    this.lists[this.listsEnd++] = parentCount;
  }

  addParent(parent: number): void {
    this.lists[this.listsEnd++] = parent;
  }

  isStaged(commit: number): boolean {
    return this.stagedStarts[commit] !== 0;
  }

  /** Marks a staged commit as loaded. */
  adopt(commit: number): void {
    this.listStarts[commit] = this.stagedStarts[commit];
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

  private store(place: number, words: Int32Array, from: number): void {
    const { idWords } = this;
    while ((place + 1) * idWords > this.ids.length) {
      this.ids = doubled(this.ids);
      this.idBytes = Buffer.from(this.ids.buffer);
    }
    for (let i = 0, to = place * idWords; i < idWords; i++) this.ids[to + i] = words[from + i];
  }

  private hex(place: number): string {
    return this.idBytes.toString('hex', place * this.idWords * 4, (place + 1) * this.idWords * 4);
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

export function doubled<Column extends Float64Array | Int32Array | Uint8Array>(column: Column): Column {
  const larger = new (column.constructor as new (length: number) => Column)(2 * column.length);
  larger.set(column);
  return larger;
}
