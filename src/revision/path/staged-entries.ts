// The index of a work tree, for `:path` and `:n:path`. It is read when first asked, and again once changed.
import { dirname } from 'node:path';
import { fileError } from '../../errors';
import { Mode } from '../../objects/tree';
import type { RepositoryContext } from '../../git-dir/context';
import { readIfPresent, WatchedFile } from '../../git-dir/files';
import { pathFrom } from '../../git-dir/paths';
import { findPath } from '../../trees/find-path';
import type { TreeCache } from '../../trees/tree-cache';
import { entriesOf, type EntryFinder, mergeSplit, sharedChecksum } from '../../git-dir/staging/split';
import { type IndexEntry, IndexTable } from '../../git-dir/staging/table';

export class StagedEntries {
  private readonly watched: WatchedFile<EntryFinder>;
  private finder: EntryFinder | undefined;

  constructor(
    private readonly context: RepositoryContext,
    private readonly trees: () => TreeCache,
  ) {
    this.watched = new WatchedFile(context.layout.indexFile, () => this.load());
  }

  /** Makes the next lookup check whether the file has changed. */
  refresh(): void {
    this.finder = undefined;
  }

  /** The entries of the file at `path`, a byte string, in order of stage. No index is an empty one. */
  entries(path: string): IndexEntry[] {
    const find = (this.finder ??= this.watched.current() ?? (() => []));
    const entries = find(path).filter(({ mode }) => mode !== Mode.Tree);
    if (entries.length > 0) return entries;

    // A sparse index holds a folder outside the checkout as one entry, `folder/`, which names a tree.
    for (let end = path.indexOf('/') + 1; end > 0; end = path.indexOf('/', end) + 1) {
      const folder = find(path.slice(0, end)).at(0);
      if (folder?.mode !== Mode.Tree) continue;
      const item = findPath(this.trees(), folder.id, path.slice(end));
      return item && item.mode !== Mode.Tree ? [{ id: item.id, mode: item.mode, stage: 0 }] : [];
    }
    return [];
  }

  private load(): EntryFinder | undefined {
    const { indexFile, gitDir } = this.context.layout;
    // git may write a new shared index, and expire the old one, between our two reads.
    for (let previous: string | undefined; ;) {
      const table = this.readTable(indexFile);
      const checksum = table && sharedChecksum(table);
      if (!table || checksum === undefined) return table && entriesOf(table);
      const name = `sharedindex.${checksum}`;
      const shared =
        this.readTable(pathFrom(gitDir, name)) ?? this.readTable(pathFrom(dirname(indexFile), name));
      if (shared?.checksum === checksum) return mergeSplit(table, shared);
      if (shared) throw shared.corrupt(`its checksum is ${shared.checksum}`);
      if (checksum === previous) throw fileError('CORRUPT', indexFile, `broken index: ${name} is missing`);
      previous = checksum;
    }
  }

  private readTable(file: string): IndexTable | undefined {
    const bytes = readIfPresent(file);
    return bytes && new IndexTable(file, bytes, this.context.store.idLength);
  }
}
