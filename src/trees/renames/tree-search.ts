// `--follow` looks for a file's source among all the files of a tree. Of thousands, only a handful can bear on the
// choice, and this finds those. One walk searches many trees that share most folders, so folders are kept.
import { Mode, TreeCursor } from '../../objects/tree';
import type { TreeItem } from '../../objects/types';
import type { TreeCache } from '../tree-cache';
import { baseName, meritOf, Shortlist } from './pairing';
import { isRegularFile, type Blob, type Similarity } from './similarity';

const MAX_KEPT_BYTES = 32 << 20;
const ENTRY_BYTES = 192;
const RATING_BYTES = 48;
/** A folder with fewer files than this is rated again rather than remembered. */
const FILES_WORTH_REMEMBERING = 48;

interface Entry extends TreeItem {
  name: string;
  /** Of a regular file, once it has been scored. */
  blob: Blob | undefined;
  /** Of a folder, once it has been opened. */
  folder: Folder | undefined;
}

interface Folder {
  entries: Entry[];
  /** At any depth. Known once a search has left it. */
  files: number;
  /** By a search's key, the best rating within. Each merge that brings a file asks for its source anew. */
  best: Map<string, number> | undefined;
}

/** It takes the files whose rating exceeds `bar`, in order, and may raise `bar` as it does. */
interface Search {
  key: string;
  readonly bar: number;
  rate(file: Entry): number;
  take(rating: number): void;
}

/** A file of the tree. Its path is a byte string. */
export interface Found {
  path: string;
  item: TreeItem;
}

export class TreeSearch {
  private readonly folders = new Map<string, Folder>();
  private keptBytes = 0;

  constructor(
    private readonly trees: TreeCache,
    private readonly similarity: Similarity,
  ) {}

  /** Call between searches. `dropsBlobs` says that the similarity has just let go of its own. */
  trim(dropsBlobs: boolean): void {
    if (!dropsBlobs && this.keptBytes <= MAX_KEPT_BYTES) return;
    this.folders.clear();
    this.keptBytes = 0;
  }

  /** The files with this id, and the number of all files. It reads no blob. */
  equalTo(tree: string, id: string): { found: Found[]; count: number } {
    const found = this.select(tree, { key: id, bar: 0, rate: (file) => (file.id === id ? 1 : 0), take() {} });
    return { found, count: this.folder(tree, 0).files };
  }

  /** Files among which the choice of the target's source comes out as it would among all. */
  closeTo(tree: string, target: Found, leastScore: number): Found[] {
    const { similarity } = this;
    if (!isRegularFile(target.item)) return [];
    const name = baseName(target.path);
    let to: Blob | undefined;
    const rate = (file: Entry): number => {
      const from = file.blob ?? (isRegularFile(file) ? (file.blob = similarity.blob(file.id)) : undefined);
      const score = from
        ? similarity.scoreBlobs(from, (to ??= similarity.blob(target.item.id)), leastScore)
        : 0;
      return meritOf(score, file.name === name);
    };
    const key = `${target.item.id} ${leastScore} ${name}`;
    const merits = new Set<number>();
    const bar = meritOf(leastScore, false) - 1;
    const close = this.select(tree, { key, bar, rate, take: (merit) => void merits.add(merit) });
    // Poorer files matter only for the places that they leave to others, and places only between equals.
    return merits.size === close.length
      ? close
      : this.select(tree, Object.assign(new Shortlist(), { key, rate }));
  }

  private select(tree: string, search: Search): Found[] {
    const found: Found[] = [];
    const open = [{ folder: this.folder(tree, 0), path: '', next: 0, files: 0, best: 0 }];
    while (open.length > 0) {
      const visit = open[open.length - 1];
      const { entries } = visit.folder;
      for (
        ;
        visit.next < entries.length && entries[visit.next].mode !== Mode.Tree;
        visit.next++, visit.files++
      ) {
        const rating = search.rate(entries[visit.next]);
        if (rating > visit.best) visit.best = rating;
        if (rating <= search.bar) continue;
        search.take(rating);
        const { name, mode, type, id } = entries[visit.next];
        found.push({ path: visit.path + name, item: { mode, type, id } });
      }

      const below = entries.at(visit.next++);
      const folder = below ? (below.folder ??= this.folder(below.id, open.length)) : visit.folder;
      const best = below ? (folder.best?.get(search.key) ?? Infinity) : visit.best;
      if (below && best > search.bar) {
        open.push({ folder, path: `${visit.path}${below.name}/`, next: 0, files: 0, best: 0 });
        continue;
      }
      if (!below) {
        open.pop();
        this.remember(folder, visit.files, search.key, best);
      }
      const above = open.at(-1);
      if (above) [above.files, above.best] = [above.files + folder.files, Math.max(above.best, best)];
    }
    return found;
  }

  private remember(folder: Folder, files: number, key: string, best: number): void {
    folder.files = files;
    if (files < FILES_WORTH_REMEMBERING || folder.best?.has(key)) return;
    (folder.best ??= new Map()).set(key, best);
    this.keptBytes += RATING_BYTES;
  }

  private folder(treeId: string, depth: number): Folder {
    let folder = this.folders.get(treeId);
    if (folder) return folder;
    folder = { entries: [], files: 0, best: undefined };
    for (const cursor = new TreeCursor(treeId, this.trees.getAtDepth(treeId, depth).data); cursor.next();) {
      const { mode, type, id } = cursor.item();
      folder.entries.push({ mode, type, id, name: cursor.name(), blob: undefined, folder: undefined });
    }
    this.folders.set(treeId, folder);
    this.keptBytes += folder.entries.length * ENTRY_BYTES;
    return folder;
  }
}
