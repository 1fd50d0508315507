// A tree is a run of entries:
//
//   <mode in octal> SP <name> NUL <raw id>
//
// They are sorted by name, as if each folder's name ended in "/".
import { malformed, SPACE, ZERO } from './syntax';
import { strictUtf8 } from './text';
import type { TreeEntry, TreeItem } from './types';

export const enum Mode {
  Tree = 0o040000,
  File = 0o100644,
  Executable = 0o100755,
  Symlink = 0o120000,
  Gitlink = 0o160000,
}

/** The bits of a mode that tell files, links, folders and submodules apart. */
export const KIND_BITS = 0o170000;

const SLASH = 0x2f;

/** The one of its five modes that git takes a stored mode for. Early versions wrote 100664, for one. */
function canonicalMode(stored: number): Mode {
  const kind = stored & KIND_BITS;
  if (kind === (Mode.File & KIND_BITS)) return stored & 0o100 ? Mode.Executable : Mode.File;
  return kind === Mode.Tree || kind === Mode.Symlink ? kind : Mode.Gitlink;
}

export function typeOfMode(mode: Mode): TreeItem['type'] {
  if (mode === Mode.Tree) return 'tree';
  return mode === Mode.Gitlink ? 'commit' : 'blob';
}

/** Steps through the entries of a tree without allocating. It starts before the first one. */
export class TreeCursor {
  /** The canonical mode of the current entry. */
  mode: Mode = Mode.Tree;
  nameStart = 0;
  /** The place of the NUL after the name. The raw id follows it. */
  nameEnd = 0;
  /** Where the next entry starts. May be set to the start of any entry. */
  end = 0;
  readonly idLength: number;

  /** The length of the hex id `treeId` tells the hash algorithm. */
  constructor(
    readonly treeId: string,
    readonly data: Buffer,
  ) {
    this.idLength = treeId.length >> 1;
  }

  /** Moves to the next entry, or returns false after the last. */
  next(): boolean {
    const { data, end: start } = this;
    if (start >= data.length) return false;
    // A NUL here also stops both loops below.
    const lastNul = data.length - this.idLength - 1;
    if (lastNul < start + 2 || data[lastNul] !== 0) {
      throw malformed('tree', this.treeId, 'too-short tree object');
    }
    let at = start;
    let mode = 0;
    for (let digit; (digit = data[at] - ZERO) >= 0 && digit < 8; at++) mode = (mode << 3) | digit;
    if (at === start || data[at] !== SPACE) {
      throw malformed('tree', this.treeId, 'malformed mode in tree entry');
    }
    this.nameStart = ++at;
    if (data[at] === 0) throw malformed('tree', this.treeId, 'empty filename in tree entry');
    while (data[at] !== 0) at++;
    this.mode = canonicalMode(mode);
    this.nameEnd = at;
    this.end = at + 1 + this.idLength;
    return true;
  }

  /**
   * Moves on to the entry that the byte string `path` names or leads through, from `from` on. Like
   * git, it gives up at the first name that sorts later, so it misses the same entries of an unsorted tree.
   */
  seek(path: string, from = 0): boolean {
    const { data } = this;
    while (this.next()) {
      const { nameStart } = this;
      const length = this.nameEnd - nameStart;
      if (from + length > path.length) continue;
      let order = 0;
      for (let i = 0; i < length && order === 0; i++) order = path.charCodeAt(from + i) - data[nameStart + i];
      if (order < 0) return false;
      if (order === 0 && (from + length === path.length || path.charCodeAt(from + length) === SLASH)) {
        return true;
      }
    }
    return false;
  }

  /** The current name, with one char per byte. */
  name(): string {
    return this.data.toString('latin1', this.nameStart, this.nameEnd);
  }

  id(): string {
    return this.data.toString('hex', this.nameEnd + 1, this.end);
  }

  item(): TreeItem {
    return { mode: this.mode, type: typeOfMode(this.mode), id: this.id() };
  }

  /** Orders the current entries of two cursors as a tree does. */
  compare(other: TreeCursor): number {
    for (let a = this.nameStart, b = other.nameStart; ; a++, b++) {
      if (a === this.nameEnd || b === other.nameEnd) return this.sortByte(a) - other.sortByte(b);
      const order = this.data[a] - other.data[b];
      if (order !== 0) return order;
    }
  }

  private sortByte(at: number): number {
    return at === this.nameEnd && this.mode === Mode.Tree ? SLASH : this.data[at];
  }
}

/** Every entry, in stored order. The result shares no memory with `data`. */
export function parseTree(id: string, data: Buffer): TreeEntry[] {
  const entries: TreeEntry[] = [];
  for (const cursor = new TreeCursor(id, data); cursor.next();) {
    const bytes = data.subarray(cursor.nameStart, cursor.nameEnd);
    const name = strictUtf8(bytes);
    const { mode } = cursor;
    const entry: TreeEntry = {
      name: name ?? bytes.toString(),
      mode,
      type: typeOfMode(mode),
      id: cursor.id(),
    };
    if (name === undefined) entry.rawName = Buffer.from(bytes);
    entries.push(entry);
  }
  return entries;
}
