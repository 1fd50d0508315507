// The hints that list the objects behind an ambiguous short id.
import type { ObjectType } from '../object-type';
import { parseCommit } from '../objects/commit';
import { parseTag } from '../objects/tag';
import { toByteString } from '../byte-string';
import type { RepositoryContext } from '../git-dir/context';
import { parseBool } from '../git-dir/config/values';
import { shortDate } from './ref/date';
import { orFault } from './peel';

const ORDER: readonly (ObjectType | undefined)[] = [undefined, 'tag', 'commit', 'tree', 'blob'];
const DEFAULT_LENGTH = 7;

/** Whole lines, as a byte string. `ids` are sorted. */
export function describeCandidates(context: RepositoryContext, ids: readonly string[]): string {
  const lines = ids
    .map((id) => ({ id, type: context.objects.tryInfo(id)?.type }))
    .sort((a, b) => ORDER.indexOf(a.type) - ORDER.indexOf(b.type))
    .map(
      ({ id, type }) => `hint:   ${abbreviate(context, id)} ${toByteString(describe(context, id, type))}\n`,
    );
  return `hint: The candidates are:\n${lines.join('')}`;
}

function describe({ objects }: RepositoryContext, id: string, type: ObjectType | undefined): string {
  if (type === 'tree' || type === 'blob') return type;
  const data = type && objects.tryBorrow(id)?.data;
  if (!data) return '[bad object]';
  if (type === 'tag') {
    const tag = orFault(() => parseTag(id, data));
    if (tag instanceof Error) return '[bad tag, could not parse it]';
    return `tag ${shortDate(tag.tagger?.time ?? 0, 0)} - ${tag.name}`;
  }
  const commit = orFault(() => parseCommit(id, data));
  if (commit instanceof Error) return 'commit  - ';
  const { time, timezone } = commit.author;
  return `commit ${shortDate(time, Number(timezone) || 0)} - ${subjectOf(commit.message)}`;
}

/** The first paragraph, on one line. */
function subjectOf(message: string): string {
  const subject: string[] = [];
  for (const line of message.split('\n')) {
    let end = line.length;
    while (end > 0 && ' \t\r'.includes(line[end - 1])) end--;
    if (end > 0) subject.push(line.slice(0, end));
    else if (subject.length > 0) break;
  }
  return subject.join(' ');
}

/** The shortest prefix of `id` that is unique and as long as `core.abbrev` asks. */
function abbreviate(context: RepositoryContext, id: string): string {
  let length = Math.max(minimumLength(context), 2);
  while (length < id.length && context.store.idsWithPrefix(id.slice(0, length)).length > 1) length++;
  return id.slice(0, length);
}

function minimumLength({ config, store }: RepositoryContext): number {
  const value = config.get('core.abbrev') ?? 'auto';
  if (value.toLowerCase() !== 'auto') {
    return parseBool(value) === false ? Infinity : (config.getInt('core.abbrev') as number);
  }
  // Among 2^n objects a collision is expected within 2n bits, which are n/2 digits.
  return Math.max(DEFAULT_LENGTH, Math.ceil(store.approximateCount().toString(2).length / 2));
}
