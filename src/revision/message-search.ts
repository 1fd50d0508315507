// `:/text` and `^{/text}`: the youngest commit whose message matches.
import { PacklensError } from '../errors';
import { fromByteString } from '../byte-string';
import { CommitQueue } from '../objects/commit-queue';
import { readCommit } from './parents';
import { peel } from './peel';
import { compileRegex } from './regex/compile';
import { Matcher } from './regex/matcher';
import type { Scope } from './scope';

interface Visit {
  id: string;
  parents: readonly string[];
  matches: boolean;
}

/** The commits that HEAD and the refs name, in the order in which git breaks ties between them. */
export function allTips({ context: { refs, objects } }: Scope): string[] {
  const tips = [refs.resolve('HEAD'), ...refs.list().toReversed()];
  const ids = new Set(tips.flatMap((ref) => ref?.id ?? []));
  return [...ids].map((id) => peel(objects, id)).flatMap(({ id, type }) => (type === 'commit' ? id : []));
}

/** `text` is a regular expression. A leading `!-` negates it, `!!` is `!`, and any other `!` is reserved. */
export function searchMessages(scope: Scope, text: string, starts: readonly string[]): string | undefined {
  const negated = text.startsWith('!-');
  const source = text.replace(/^!-|^!(?=!)/, '');
  const program = source === text && text.startsWith('!') ? undefined : compileRegex(source, scope.charset);
  if (!program) {
    scope.blame(new PacklensError('INVALID_NAME', `invalid regular expression '${fromByteString(text)}'`));
    return undefined;
  }
  const matcher = new Matcher(program, scope.charset);
  const { grafts } = scope.context;
  const queue = new CommitQueue<Visit>();
  const seen = new Set<string>();

  // The message is tested as soon as the commit is read for its time, to read it only once.
  const add = (id: string): void => {
    if (seen.has(id)) return;
    seen.add(id);
    const commit = readCommit(scope, id);
    if (!commit) return;
    const { parents, time } = commit.links;
    const message = messageOf(commit.data);
    const matches = negated !== (message !== undefined && matcher.test(message));
    queue.push({ id, parents: grafts.parentsOf(id) ?? parents, matches }, time);
  };

  starts.forEach(add);
  for (let visit = queue.pop(); visit; visit = queue.pop()) {
    if (visit.matches) return visit.id;
    visit.parents.forEach(add);
  }
  return undefined;
}

/** git reads a commit as a C string here, so a NUL ends it. */
function messageOf(commit: Buffer): Buffer | undefined {
  const start = commit.indexOf('\n\n') + 2;
  const nul = commit.indexOf(0);
  const end = nul < 0 ? commit.length : nul;
  return start >= 2 && start <= end ? commit.subarray(start, end) : undefined;
}
