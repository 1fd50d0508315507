// How an object is stored, as opposed to what it is.
import type { ObjectId } from '../../object-id';
import { TypeCode } from '../../object-type';
import { EntryHeader } from '../../pack/entry';
import type { Pack } from '../../pack/pack';
import { emptyTree, type Copy } from '../sources/copy';
import type { StorageInfo } from '../internal';
import type { ObjectReader } from './object-reader';

const entry = new EntryHeader();

function describe(copy: Copy, withBase: boolean): StorageInfo {
  if (!copy.pack) return { diskSize: copy.diskSize, deltaBase: undefined };
  const { pack, offset } = copy;
  const extent = pack.extentAt(offset);
  if (!extent) throw pack.data.corrupt('no entry starts here', offset);
  return { diskSize: extent.length, deltaBase: withBase ? baseOf(pack, offset) : undefined };
}

function baseOf(pack: Pack, offset: number): string | undefined {
  pack.data.readEntry(offset, entry);
  if (entry.type === TypeCode.RefDelta) return pack.data.baseId(entry).toString('hex');
  if (entry.baseOffset < 0) return undefined;
  const id = pack.idAt(entry.baseOffset);
  if (id === undefined) throw pack.data.corrupt(`no entry starts at offset ${entry.baseOffset}`, offset);
  return id;
}

export function storageOf(reader: ObjectReader, name: ObjectId, withBase: boolean): StorageInfo | undefined {
  const id = reader.take(name);
  const { sources } = reader;
  return sources.settled(() => {
    const { finder } = sources;
    // git answers for the empty tree from memory, even where it is stored.
    const copy = emptyTree(id) ?? (finder.find(id, 0) ? finder : sources.copies(id).next().value);
    return copy ? describe(copy, withBase) : undefined;
  });
}
