export type ObjectType = 'commit' | 'tree' | 'blob' | 'tag';

/** git's numbers for types, as pack entries store them. @internal */
export const enum TypeCode {
  None = 0,
  Commit = 1,
  Tree = 2,
  Blob = 3,
  Tag = 4,
  OffsetDelta = 6,
  RefDelta = 7,
}

/** In the order of their codes. @internal */
export const OBJECT_TYPES: readonly ObjectType[] = ['commit', 'tree', 'blob', 'tag'];

/** The name of one of the four object types. @internal */
export function typeName(code: TypeCode): ObjectType {
  return OBJECT_TYPES[code - 1];
}

/** The code of a type's name, or `None` if it names no type. @internal */
export function typeCode(name: string): TypeCode {
  return OBJECT_TYPES.indexOf(name as ObjectType) + 1;
}
