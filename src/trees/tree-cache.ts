import { PacklensError } from '../errors';
import type { RepositoryContext } from '../git-dir/context';
import { borrowAs } from '../git-dir/read-object';

const GENERATION_BYTES = 2 << 20;
/** What a cached tree costs beyond its bytes. */
const OVERHEAD_BYTES = 512;
const DEFAULT_MAX_DEPTH = 2048;

export class CachedTree {
  /** How many names were looked up in it. */
  lookups = 0;
  /** Where each name's entry starts, once `findPath` has found that worth knowing. */
  starts: Map<string, number> | undefined = undefined;
  /** Where some entries start, ascending, as far as a `TreePair` has found out. */
  marks: number[] | undefined = undefined;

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
  private maxDepth: number | undefined;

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
    const key = this.context.objects.replace(id);
    let tree = this.young.trees.get(key);
    if (tree) return tree;
    if (this.young.bytes > GENERATION_BYTES)
      [this.old, this.young] = [this.young, new Generation(this.old.arena)];

    tree = this.old.trees.get(key);
    // Borrowed and copied, so that the store does not cache it too.
    if (!tree) tree = new CachedTree(this.copy(borrowAs(this.context, id, 'tree')));
    else if (this.reuses) tree.data = this.copy(tree.data);
    this.young.trees.set(key, tree);
    this.young.bytes += tree.data.length + OVERHEAD_BYTES;
    return tree;
  }

  /** Like `get`, for a tree that a walk met below `depth` others. */
  getAtDepth(id: string, depth: number): CachedTree {
    this.maxDepth ??= this.context.config.getInt('core.maxTreeDepth') ?? DEFAULT_MAX_DEPTH;
    if (depth > this.maxDepth) {
      const reason = `tree ${id} lies more than ${this.maxDepth} folders deep (core.maxTreeDepth)`;
      throw new PacklensError('LIMIT_EXCEEDED', reason, { id });
    }
    return this.get(id);
  }

  clear(): void {
    this.young = new Generation();
    this.old = new Generation();
  }

  private copy(data: Buffer): Buffer {
    const { young } = this;
    const end = young.bytes + data.length;
    if (!this.reuses || end > GENERATION_BYTES) return Buffer.from(data);
    young.arena ??= Buffer.allocUnsafeSlow(GENERATION_BYTES);
    young.arena.set(data, young.bytes);
    return young.arena.subarray(young.bytes, end);
  }
}
