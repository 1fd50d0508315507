import { TypeCode } from '../../object-type';
import type { ObjectId } from '../../object-id';
import type { InternalStore } from '../../store/internal';
import { stdout } from '../output';

/** An object from this size up goes out in pieces. */
export const STREAMED_BYTES: number = 16 * 2 ** 20;

/** Whether a mailmap applies to objects of `type`. */
export function hasIdentities(type: TypeCode): boolean {
  return type === TypeCode.Commit || type === TypeCode.Tag;
}

/** The bytes of an object that was just seen to exist, valid until the next call on `store`. */
export function borrowContents(store: InternalStore, id: ObjectId): Buffer {
  // If it has been pruned since, `read` throws the error that says so.
  return (store.tryBorrow(id) ?? store.read(id)).data;
}

export function streamContents(store: InternalStore, id: ObjectId): void {
  for (const chunk of store.chunks(id)) stdout.bytes(chunk);
}
