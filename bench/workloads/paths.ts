// Questions about many paths or blobs at once, as whole processes.
import { speedup } from '../harness/checks';
import { adjusted, type Contender, script, wholeProcess } from '../harness/contenders';
import { digestOfLines } from '../harness/digest';
import { scratchFile } from '../harness/scratch';
import { withCommitGraph } from '../subject/copies';
import { sample } from '../subject/random';
import { GIT_GIT, type Subject } from '../subject/subject';
import type { Keys, Question } from '../worker/history/ask';
import { AS_SCRIPTS, askGit, askPacklens } from './log';
import { counted, MANY_OBJECTS, type Plan, type Workload } from './workload';

/** git takes up to a whole walk to answer one path, so only this many are proved. */
const PROVED_PATHS = 20;
const SIMPLE_GIT_SECONDS = 10;

function question(call: Question['call'], keys: Keys): Question {
  return { call, input: scratchFile('keys', JSON.stringify(keys)) };
}

function planLastModified(original: Subject): Plan {
  const subject = withCommitGraph(original, false);
  const { git, place } = subject;
  const asked = subject.paths();
  const proved = sample(asked, PROVED_PATHS);
  const paths = question('lastModified', { asked, proved });
  const lastCommit = (path: string): string =>
    git.text(['--literal-pathspecs', 'rev-list', '-1', 'HEAD', '--', path]);
  const limited = { isRival: true, isOptional: true, isProved: false, limitSeconds: SIMPLE_GIT_SECONDS };
  return {
    amount: counted(asked.length, 'paths'),
    contenders: [
      { name: 'git rev-list -1', prove: () => digestOfLines(proved.map(lastCommit), { ordered: true }) },
      { ...askGit('git log --name-only', subject, paths), prove: undefined },
      askPacklens('packlens', subject, paths),
      {
        ...wholeProcess('git last-modified -r', git.command('last-modified', '-r', 'HEAD')),
        isOptional: true,
      },
      script('@napi-rs/simple-git', { task: 'askHistory', ...place, ...paths, bySimpleGit: true }, limited),
    ],
    checks: [
      speedup('packlens', 'git log --name-only', {
        target: { atLeast: { [GIT_GIT]: 2 } },
        againstGit: 'lastModified(), against log --name-only',
        headline: true,
      }),
      speedup('packlens', 'git last-modified -r', { againstGit: 'lastModified(), against last-modified' }),
      speedup('packlens', '@napi-rs/simple-git'),
    ],
  };
}

function planCreated(original: Subject): Plan {
  const subject = withCommitGraph(original, false);
  const asked = sample(subject.paths(), subject.scaled(200));
  const proved = asked.slice(0, original.ids().length > MANY_OBJECTS ? 3 : 6);
  const git: Contender = adjusted(
    askGit('git', subject, question('created', { asked: proved, proved })),
    async (run) => {
      const some = await run();
      return { ...some, seconds: (some.seconds * asked.length) / proved.length };
    },
  );
  return {
    amount: `${counted(asked.length, 'paths')}, and git ${proved.length} of them`,
    contenders: [git, askPacklens('packlens', subject, question('created', { asked, proved }))],
    checks: [
      speedup('packlens', 'git', {
        target: { atLeast: 20 },
        againstGit: 'created(), against a git for each path (estimated)',
      }),
    ],
  };
}

function planOrigins(original: Subject): Plan {
  const subject = withCommitGraph(original, false);
  // Where a blob came in more than once, git's log and packlens may each name another right answer. A merge
  // that made a blob counts too: packlens names it, and the timed `log --raw` shows no merges.
  const arrivals = new Map<string, number>();
  const log = ['log', '--raw', '--no-abbrev', '--no-renames', '--format=', 'HEAD'];
  for (const line of subject.git.lines(log)) {
    const [, id] = /^:\d+ 1[02]\d+ \w+ (\w+)/.exec(line) ?? [];
    if (id) arrivals.set(id, (arrivals.get(id) ?? 0) + 1);
  }
  for (const line of subject.git.lines([...log, '--merges', '-c'])) {
    const [, id] = /^::.* (\w+) [A-Z]+\t/.exec(line) ?? [];
    if (arrivals.has(id)) arrivals.set(id, Infinity);
  }
  const asked = sample([...arrivals.keys()], subject.scaled(1000));
  const blobs = question('origins', { asked, proved: asked.filter((id) => arrivals.get(id) === 1) });
  return {
    amount: counted(asked.length, 'blobs'),
    contenders: [askGit('git', subject, blobs), askPacklens('packlens', subject, blobs)],
    checks: [
      speedup('packlens', 'git', { target: { atLeast: 1 }, againstGit: 'origins(), against log --raw' }),
    ],
  };
}

export const PATH_WORKLOADS: Workload[] = [
  {
    name: 'last-modified',
    title: 'lastModified() of every file',
    about:
      `Whole processes with no commit-graph, all in Node but \`git last-modified\`. The answers for ${PROVED_PATHS} ` +
      'paths are proved against `git rev-list -1`; the rivals have other rules for merges, and are only timed. ' +
      `@napi-rs/simple-git is asked for all paths in one call, and is stopped after ${SIMPLE_GIT_SECONDS} s.`,
    plan: planLastModified,
  },
  {
    name: 'created',
    title: 'created(), following renames',
    about:
      'Against a script that spawns `git log -1 --follow --diff-filter=A` for each path, with no commit-graph. ' +
      'That is slow, so git answers only the first paths of a random sample, and its time is multiplied up.',
    plan: planCreated,
  },
  {
    name: 'origins',
    title: 'origins() of random blobs',
    about:
      `Against one \`git log --raw\`, with no commit-graph. ${AS_SCRIPTS} ` +
      'The answers are proved for the blobs that came in only once.',
    plan: planOrigins,
  },
];
