// How an object is stored, as opposed to what it is.
import type { ObjectId } from '../object-id';
import { TypeCode } from '../object-type';
import { EntryHeader } from '../pack/entry';
import { emptyTree, type Copy } from './copy';
import type { StorageInfo } from './internal';
import type { ObjectReader } from './object-reader';

const entry = new EntryHeader();

function describe(copy: Copy): StorageInfo {
  if (!copy.pack) return { diskSize: copy.diskSize, deltaBase: undefined };
  const { pack, offset } = copy;
  const extent = pack.extentAt(offset);
  if (!extent) throw pack.data.corrupt('no entry starts here', offset);
  pack.data.readEntry(offset, entry);
  if (entry.type === TypeCode.RefDelta) {
    return { diskSize: extent.length, deltaBase: pack.data.baseId(entry).toString('hex') };
  }
  const deltaBase = entry.baseOffset < 0 ? undefined : pack.idAt(entry.baseOffset);
  if (entry.baseOffset >= 0 && !deltaBase)
    throw pack.data.corrupt(`no entry starts at offset ${entry.baseOffset}`, offset);
  return { diskSize: extent.length, deltaBase };
}

export function storageOf(reader: ObjectReader, name: ObjectId): StorageInfo | undefined {
  const id = reader.rawId(name);
  const { sources } = reader;
  return sources.settled(() => {
    // git answers for the empty tree from memory, even where it is stored.
    const copy = emptyTree(id.toString('hex')) ?? sources.copies(id).next().value;
    return copy ? describe(copy) : undefined;
  });
}
