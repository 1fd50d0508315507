// One of the places where an object is stored. An object may have several.
import { compareIds } from '../../object-id';
import { TypeCode } from '../../object-type';
import type { Pack } from '../../pack/pack';
import type { RawObject, TypedSize } from '../object-header';
import type { Work } from '../../backend/work';

export interface PackedCopy {
  pack: Pack;
  offset: number;
}

/** A copy that depends on no other. */
export interface WholeCopy {
  pack?: undefined;
  readonly path: string;
  readonly diskSize: number;
  info(): TypedSize;
  read(): Work<RawObject>;
  chunks(): Iterable<Buffer>;
}

export type Copy = PackedCopy | WholeCopy;

/** Tells copies apart, across rescans too. */
export function copyKey(copy: Copy): string {
  return copy.pack ? `${copy.pack.stem}@${copy.offset}` : copy.path;
}

/** An object that is held in memory rather than stored. */
export class HeldObject implements WholeCopy {
  readonly diskSize = 0;

  constructor(
    readonly path: string,
    private readonly object: RawObject,
  ) {}

  info(): TypedSize {
    return { type: this.object.type, size: this.object.data.length };
  }

  // eslint-disable-next-line require-yield -- there is nothing to inflate
  *read(): Work<RawObject> {
    return { type: this.object.type, data: Buffer.from(this.object.data) };
  }

  chunks(): Iterable<Buffer> {
    return [this.object.data];
  }
}

const EMPTY_TREE_IDS = [
  '4b825dc642cb6eb9a060e54bf8d69288fbee4904',
  '6ef19b41225c5369f1c104d45d8d85efa9b057b53b14b4b9b939dd74decc5321',
].map((id) => Buffer.from(id, 'hex'));

export function emptyTreeId(idLength: number): Buffer {
  return EMPTY_TREE_IDS[idLength === 20 ? 0 : 1];
}

/** git knows the empty tree in every repository, whether or not it is stored. */
export function emptyTree(id: Buffer): HeldObject | undefined {
  if (compareIds(id, 0, emptyTreeId(id.length), 0, id.length) !== 0) return undefined;
  return new HeldObject('the empty tree', { type: TypeCode.Tree, data: Buffer.alloc(0) });
}
