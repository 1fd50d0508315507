// The `files` format: loose refs over packed-refs, and a text file for each reflog.
//
// `git pack-refs` writes the new packed-refs before it removes any loose file. So a reader that looks
// at the loose files first, and only then checks that its packed-refs is current, misses no ref.
import { lstatIfPresent, readIfPresent } from '../files';
import type { FilePath } from '../files';
import { LooseRefs, refPath } from './loose-refs';
import { overlay } from './overlay';
import { PackedRefs } from './packed-refs';
import { LiveFile, openPaged } from './paged-file';
import { parseReflog } from './reflog-file';
import type { ReflogEntry, RefRecord, RefStorage, RefValue } from './types';

export class FilesStorage implements RefStorage {
  private readonly loose: LooseRefs;
  private readonly packed: LiveFile<PackedRefs>;

  constructor(
    private readonly dir: FilePath,
    private readonly hexLength: number,
  ) {
    const path = refPath(dir, 'packed-refs');
    this.loose = new LooseRefs(dir, hexLength);
    this.packed = new LiveFile(path, (whole) => {
      const bytes = openPaged(path, whole);
      return bytes && new PackedRefs(bytes, String(path), hexLength);
    });
  }

  read(name: string): RefValue | undefined {
    return this.loose.read(name) ?? this.packed.ask((refs) => refs.read(name));
  }

  list(prefix: string): RefRecord[] {
    const loose = this.loose.list(prefix);
    return overlay(loose, this.packed.ask((refs) => refs.list(prefix)) ?? []);
  }

  checkingLast<R>(questions: () => R): R | undefined {
    return this.packed.checkingLast(questions);
  }

  hasReflog(name: string): boolean {
    return lstatIfPresent(refPath(this.dir, `logs/${name}`))?.isFile() ?? false;
  }

  reflog(name: string): Iterable<ReflogEntry> {
    const bytes = readIfPresent(refPath(this.dir, `logs/${name}`));
    return bytes ? parseReflog(bytes, this.hexLength) : [];
  }
}
