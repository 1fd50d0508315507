import { PacklensError } from '../errors';
import type { RepositoryContext } from '../git-dir/context';
import { borrowAs } from '../git-dir/read-object';
import { Claim } from '../store/cache/budget';

const GENERATION_BYTES = 2 << 20;
const FIRST_CLAIM_BYTES = 64 << 10;
/** What a cached tree costs beyond its bytes. */
const OVERHEAD_BYTES = 512;
const DEFAULT_MAX_DEPTH = 2048;

export function maxTreeDepth(config: RepositoryContext['config']): number {
  return config.getInt('core.maxTreeDepth') ?? DEFAULT_MAX_DEPTH;
}

export class CachedTree {
  /** How many names were looked up in it. */
  lookups = 0;
  /** Where each name's entry starts, once `findPath` has found that worth knowing. */
  starts: Map<string, number> | undefined = undefined;
  /** Where some entries start, ascending, as far as a `TreePair` has found out. */
  marks: number[] | undefined = undefined;

  /** The view of the call that last found it in the store. By another call it may have been pruned. */
  seenIn: object | undefined = undefined;

  constructor(public data: Buffer) {}
}

class Generation {
  readonly trees = new Map<string, CachedTree>();
  bytes = 0;

  constructor(public arena?: Buffer) {}
}

/**
 * The trees read most recently. When the young generation is full it becomes the old one, which
 * bounds memory with no bookkeeping on a hit.
 */
export class TreeCache {
  private young = new Generation();
  private old = new Generation();
  private readonly claim = new Claim(() => this.drop());
  private depthLimit: { config: object; depth: number } | undefined;

  /**
   * A cache that `reuses` its memory keeps only the last two trees that it gave out valid. A walk through
   * history reads gigabytes of trees, which as separate Buffers would keep the garbage collector busy.
   */
  constructor(
    private readonly context: RepositoryContext,
    private readonly reuses = false,
  ) {}

  /** Throws `NOT_FOUND` or `WRONG_TYPE` unless `id` is a tree. */
  get(id: string): CachedTree {
    const { objects, store } = this.context;
    const key = objects.replace(id);
    const recent = this.young.trees.get(key);
    let tree = recent ?? this.old.trees.get(key);
    if (tree && tree.seenIn !== objects) {
      if (!store.has(key)) throw objects.notFound(id);
      tree.seenIn = objects;
      this.claim.touch();
    }
    if (recent) return recent;

    // The generation that goes may be the one that holds `tree`.
    if (this.makeRoom()) tree = this.old.trees.get(key);
    // Borrowed and copied, so that the store does not cache it too.
    if (!tree) tree = new CachedTree(this.copy(borrowAs(this.context, id, 'tree')));
    else if (this.reuses) tree.data = this.copy(tree.data);
    tree.seenIn = objects;
    this.young.trees.set(key, tree);
    this.young.bytes += tree.data.length + OVERHEAD_BYTES;
    return tree;
  }

  /** Like `get`, for a tree that a walk met below `depth` others. */
  getAtDepth(id: string, depth: number): CachedTree {
    if (depth > this.maxDepth) {
      const reason = `tree ${id} lies more than ${this.maxDepth} folders deep (core.maxTreeDepth)`;
      throw new PacklensError('LIMIT_EXCEEDED', reason, { id });
    }
    return this.get(id);
  }

  private get maxDepth(): number {
    const { config } = this.context;
    if (this.depthLimit?.config !== config) this.depthLimit = { config, depth: maxTreeDepth(config) };
    return this.depthLimit.depth;
  }

  clear(): void {
    this.drop();
    this.claim.release();
  }

  /** Claims more memory, or else begins a new generation. Returns whether it did the latter. */
  private makeRoom(): boolean {
    const { claim, young } = this;
    claim.touch();
    // Two generations, and as much again for the indexes of their names.
    const needed = 4 * young.bytes;
    if (needed < claim.bytes) return false;
    const wanted = Math.min(Math.max(2 * needed, FIRST_CLAIM_BYTES), 4 * GENERATION_BYTES);
    if (claim.resize(wanted, FIRST_CLAIM_BYTES) > needed) return false;
    [this.old, this.young] = [young, new Generation(this.old.arena)];
    return true;
  }

  private drop(): void {
    this.young = new Generation();
    this.old = new Generation();
  }

  private copy(data: Buffer): Buffer {
    const { young } = this;
    const end = young.bytes + data.length;
    if (!this.reuses || end > GENERATION_BYTES) return Buffer.from(data);
    // Only the pages that are written to take memory.
    young.arena ??= Buffer.allocUnsafeSlow(GENERATION_BYTES);
    young.arena.set(data, young.bytes);
    return young.arena.subarray(young.bytes, end);
  }
}
