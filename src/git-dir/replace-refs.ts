// A ref `refs/replace/<hex id>` makes readers see the object that it names in place of that id.
import { PacklensError } from '../errors';
import { isHex } from '../object-id';
import type { InternalStore } from '../store/internal';
import type { GitObject, ObjectInfo } from '../store/types';
import { fromByteString } from '../byte-string';
import type { Warn } from './config/entry';
import { BEYOND_BOUNDARY, type Grafts } from './grafts';
import type { RefStore } from './refs/ref-store';

/** git looks up at most this many ids in a row, the last of which must not be replaced. */
const MAX_REPLACE_DEPTH = 5;

/** By stored id, the object that a tag names or the tree of a commit. `peel` keeps it, from view to view. */
export type Links = Map<string, { type: 'tag' | 'commit'; next: string }>;

/** The store as seen through replace refs. Like git, it reads them when first needed and keeps them. */
export class ReplacedObjects {
  private loaded: Map<string, string> | undefined;

  /** `base` is the prefix of the replace refs, or `undefined` if they are switched off. */
  constructor(
    private readonly store: InternalStore,
    private readonly refs: RefStore,
    private readonly base: string | undefined,
    private readonly grafts: Grafts,
    readonly links: Links,
    private readonly warn: Warn,
  ) {}

  get hasReplacements(): boolean {
    return this.replacements.size > 0;
  }

  /** The id of the object that stands for `id`: mostly `id` itself. */
  replace(id: string): string {
    const { replacements } = this;
    if (replacements.size === 0) return id;
    let current = id;
    for (let depth = 0; depth < MAX_REPLACE_DEPTH; depth++) {
      const next = replacements.get(current);
      if (next === undefined) return current;
      current = next;
    }
    throw new PacklensError('LIMIT_EXCEEDED', `replace depth too high for object ${id}`, { id });
  }

  has(id: string): boolean {
    return this.store.has(this.replace(id));
  }

  tryInfo(id: string): ObjectInfo | undefined {
    return this.store.tryInfo(this.replace(id));
  }

  tryRead(id: string): GitObject | undefined {
    return this.store.tryRead(this.replace(id));
  }

  /** `data` is valid only until the next call on the store, and must not be changed. */
  tryBorrow(id: string): GitObject | undefined {
    return this.store.tryBorrow(this.replace(id));
  }

  /** The error for an `id` that could not be read. It tells a missing replacement from a missing object. */
  notFound(id: string): PacklensError {
    const replacement = this.replace(id);
    if (replacement !== id) {
      return new PacklensError('NOT_FOUND', `replacement ${replacement} not found for ${id}`, { id });
    }
    const error = this.store.notFound(id);
    if (!this.grafts.isShallowClone) return error;
    return new PacklensError(error.code, `${error.message}; ${BEYOND_BOUNDARY}`, { id });
  }

  private get replacements(): Map<string, string> {
    return (this.loaded ??= this.load());
  }

  private load(): Map<string, string> {
    const replacements = new Map<string, string>();
    if (this.base === undefined) return replacements;
    const hexLength = this.store.idLength * 2;
    for (const [fullName, value] of this.refs.records(this.base)) {
      const name = fullName.slice(this.base.length);
      const idAt = name.lastIndexOf('/') + 1;
      const id = name.slice(idAt, idAt + hexLength).toLowerCase();
      if (id.length < hexLength || !isHex(id)) {
        this.warn(`warning: bad replace ref name: ${fromByteString(name)}`);
        continue;
      }
      if (replacements.has(id))
        throw new PacklensError('CORRUPT', `duplicate replace ref: ${fromByteString(name)}`, { id });
      // A broken replace ref still hides the original.
      const target = value.kind === 'id' ? value : this.refs.resolve(fullName);
      replacements.set(id, target?.id ?? '0'.repeat(hexLength));
    }
    return replacements;
  }
}
