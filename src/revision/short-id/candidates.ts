// The hints that list the objects behind an ambiguous short id.
import type { ObjectType } from '../../object-type';
import { parseCommit } from '../../objects/commit';
import { parseTag } from '../../objects/tag';
import { toByteString } from '../../byte-string';
import type { RepositoryContext } from '../../git-dir/context';
import { shortId } from './abbreviate';
import { shortDate } from '../ref/date';
import { orFault } from '../peel';

const ORDER: readonly (ObjectType | undefined)[] = [undefined, 'tag', 'commit', 'tree', 'blob'];

/** Whole lines, as a byte string. `ids` are sorted. */
export function describeCandidates(context: RepositoryContext, ids: readonly string[]): string {
  const lines = ids
    .map((id) => ({ id, type: context.objects.tryInfo(id)?.type }))
    .sort((a, b) => ORDER.indexOf(a.type) - ORDER.indexOf(b.type))
    .map(({ id, type }) => `hint:   ${shortId(context, id)} ${toByteString(describe(context, id, type))}\n`);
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
