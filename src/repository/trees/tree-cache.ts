import { PacklensError } from '../../errors';
import { TreeCursor } from '../../objects/tree';
import type { RepositoryContext } from '../context';
import { readAs } from '../read-object';

const GENERATION_BYTES = 4 << 20;
/** What a cached tree costs beyond its bytes. */
const OVERHEAD_BYTES = 512;
const DEFAULT_MAX_DEPTH = 2048;

export interface CachedTree {
  readonly data: Buffer;
  /** How many names were looked up in it. */
  lookups: number;
  /** Where each name's entry starts, once `findPath` has found that worth knowing. */
  starts: Map<string, number> | undefined;
}

/**
 * The trees read most recently. When the young generation is full it becomes the old one, which
 * bounds memory with no bookkeeping on a hit.
 */
export class TreeCache {
  private young = new Map<string, CachedTree>();
  private old = new Map<string, CachedTree>();
  private youngBytes = 0;
  private maxDepth: number | undefined;

  constructor(private readonly context: RepositoryContext) {}

  /** Throws `NOT_FOUND` or `WRONG_TYPE` unless `id` is a tree. */
  get(id: string): CachedTree {
    const key = this.context.objects.replace(id);
    let tree = this.young.get(key);
    if (tree) return tree;
    tree = this.old.get(key) ?? { data: readAs(this.context, id, 'tree'), lookups: 0, starts: undefined };
    if (this.youngBytes > GENERATION_BYTES) {
      this.old = this.young;
      this.young = new Map();
      this.youngBytes = 0;
    }
    this.young.set(key, tree);
    this.youngBytes += tree.data.length + OVERHEAD_BYTES;
    return tree;
  }

  /** A cursor over the tree `id`, which a walk met below `depth` others. No id stands for no entries. */
  open(id: string | undefined, depth: number): TreeCursor {
    if (id === undefined) return new TreeCursor('', NO_ENTRIES);
    this.maxDepth ??= this.context.config.getInt('core.maxTreeDepth') ?? DEFAULT_MAX_DEPTH;
    if (depth > this.maxDepth) {
      const reason = `tree ${id} lies more than ${this.maxDepth} folders deep (core.maxTreeDepth)`;
      throw new PacklensError('LIMIT_EXCEEDED', reason, { id });
    }
    return new TreeCursor(id, this.get(id).data);
  }

  clear(): void {
    this.young.clear();
    this.old.clear();
    this.youngBytes = 0;
  }
}

const NO_ENTRIES = Buffer.alloc(0);
