// `--filter=<spec>`. git parses every kind of filter, and then refuses those that need a history walk.
import { TypeCode, typeCode } from '../../object-type';
import { parseInteger } from '../../git-dir/config/values';
import { Fatal } from '../diagnostics';

/** Lets through objects of `onlyType` (any, if that is `None`), and blobs smaller than `blobLimit`. */
export interface Filter {
  onlyType: TypeCode;
  blobLimit: number;
}

export function excludes({ onlyType, blobLimit }: Filter, type: TypeCode, size: number): boolean {
  return (onlyType !== TypeCode.None && type !== onlyType) || (type === TypeCode.Blob && size >= blobLimit);
}

/** The filter, or the name of its kind if `cat-file` does not support that. */
export function parseFilter(spec: string): Filter | string {
  const pending = [spec];
  let outermost: Filter | string | undefined;
  for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
    const filter = parseOne(next, pending);
    outermost ??= filter;
  }
  return outermost as Filter | string;
}

/** Pushes the parts of a combined filter on `pending`. */
function parseOne(spec: string, pending: string[]): Filter | string {
  const [, kind, value] = /^(blob:limit=|object:type=|tree:|sparse:oid=|sparse:path=|combine:|)([^]*)/.exec(
    spec,
  ) as RegExpExecArray;
  const count = value.includes('-') ? undefined : parseInteger(value);
  if (spec === 'blob:none') return { onlyType: TypeCode.None, blobLimit: 0 };
  if (spec === 'auto') throw new Fatal("'auto' filter not supported by this command");
  switch (kind) {
    case 'blob:limit=':
      if (count === undefined) break;
      return { onlyType: TypeCode.None, blobLimit: count };
    case 'object:type=':
      if (typeCode(value) !== TypeCode.None) return { onlyType: typeCode(value), blobLimit: Infinity };
      throw new Fatal(`'${value}' for 'object:type=<type>' is not a valid object type`);
    case 'tree:':
      if (count === undefined) throw new Fatal("expected 'tree:<depth>'");
      return 'tree';
    case 'sparse:oid=':
      return 'sparse:oid';
    case 'sparse:path=':
      throw new Fatal('sparse:path filters support has been dropped');
    case 'combine:':
      pending.push(...combinedParts(value).reverse());
      return 'combine';
  }
  throw new Fatal(`invalid filter-spec '${spec}'`);
}

function combinedParts(list: string): string[] {
  if (list === '') throw new Fatal('expected something after combine:');
  const reserved = /[\0- ~`!@#$^&*()[\]{}\\;'",<>?\x80-\xff]/.exec(list);
  if (reserved) throw new Fatal(`must escape char in sub-filter-spec: '${reserved[0]}'`);
  return list
    .split('+')
    .filter((part) => part !== '')
    .map((part) => part.replace(/%([0-9a-f]{2})/gi, (_, hex) => String.fromCharCode(parseInt(hex, 16))));
}
