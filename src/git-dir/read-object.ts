// Reads of an object whose type is known beforehand, through replace refs.
import { PacklensError } from '../errors';
import type { ObjectType } from '../object-type';
import type { GitObject } from '../store/types';
import type { RepositoryContext } from './context';

/** The object's bytes, which are the caller's own. */
export function readAs(context: RepositoryContext, id: string, type: ObjectType): Buffer {
  return bytesOf(context, id, type, context.objects.tryRead(id));
}

/** The object's bytes, valid until the next read. */
export function borrowAs(context: RepositoryContext, id: string, type: ObjectType): Buffer {
  return bytesOf(context, id, type, context.objects.tryBorrow(id));
}

function bytesOf(context: RepositoryContext, id: string, type: ObjectType, object?: GitObject): Buffer {
  if (!object) throw context.objects.notFound(id);
  if (object.type !== type) {
    throw new PacklensError('WRONG_TYPE', `object ${id} is a ${object.type}, not a ${type}`, { id });
  }
  return object.data;
}
