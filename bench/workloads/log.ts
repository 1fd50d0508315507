// Walks of history: a script that uses packlens against one that spawns git, as whole processes.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { type Check, speedup } from '../harness/checks';
import { type Contender, inGroup, script } from '../harness/contenders';
import { withCommitGraph } from '../subject/copies';
import { GIT_GIT, type Subject } from '../subject/subject';
import type { LogQuestion } from '../worker/history/answers';
import type { Question } from '../worker/history/ask';
import { atLeast, counted, type Planned, type Workload } from './workload';

export const AS_SCRIPTS =
  "Both are whole Node processes, and git's splits its output into the fields that packlens gives.";

export function askGit(name: string, { place, git }: Subject, question: Question): Contender {
  return script(name, { task: 'askHistory', ...place, ...question, git: git.command() }, { isRival: true });
}

export function askPacklens(name: string, { place }: Subject, question: Question): Contender {
  return script(name, { task: 'askHistory', ...place, ...question });
}

const commitCount = ({ git }: Subject): string =>
  counted(Number(git.text(['rev-list', '--count', 'HEAD'])), 'commits');

function everyCommit(name: string, graph: boolean): Workload {
  const title = `log(), ${graph ? 'with a' : 'no'} commit-graph`;
  function plan(original: Subject): Planned {
    const subject = withCommitGraph(original, graph);
    if (graph && !existsSync(join(subject.place.objectsDir, 'info/commit-graph'))) {
      return { skipped: 'git writes no commit-graph for a shallow clone' };
    }
    return {
      amount: commitCount(subject),
      contenders: [
        askGit('git', subject, { call: 'log' }),
        askPacklens('packlens, parsed', subject, { call: 'log' }),
        ...inGroup('summary', [
          askGit('git rev-list', subject, { call: 'summaries' }),
          askPacklens('packlens, summary', subject, { call: 'summaries' }),
        ]),
      ],
      checks: [
        speedup('packlens, parsed', 'git', {
          target: graph ? undefined : atLeast(1.5, 2.5, 1),
          againstGit: `${title}, parsed`,
          headline: !graph,
        }),
        speedup('packlens, summary', 'git rev-list', {
          target: { atLeast: { [GIT_GIT]: 1 } },
          againstGit: `${title}, summary`,
          headline: graph,
        }),
      ],
    };
  }
  const forms =
    'Every commit, parsed against `git log`, and as a summary against `git rev-list --parents --timestamp`.';
  return { name, title, about: `${forms} ${AS_SCRIPTS}`, plan };
}

/** A file that most repositories have had from the start, and change now and then. */
function readme(subject: Subject): string {
  const paths = subject.paths();
  return paths.find((path) => /^readme\b/i.test(path)) ?? paths[0] ?? 'README';
}

interface Walk extends Pick<Check, 'target' | 'headline'> {
  name: string;
  title: string;
  /** git's command, in short. */
  like: string;
  question(subject: Subject): LogQuestion;
}

function logWorkload({ name, title, like, question, target, headline }: Walk): Workload {
  function plan(original: Subject): Planned {
    const subject = withCommitGraph(original, false);
    const asked: Question = { call: 'log', ...question(subject) };
    return {
      amount: asked.path ?? commitCount(subject),
      contenders: [askGit('git', subject, asked), askPacklens('packlens', subject, asked)],
      checks: [speedup('packlens', 'git', { target, againstGit: title, headline })],
    };
  }
  return { name, title, about: `Against \`${like}\`, with no commit-graph. ${AS_SCRIPTS}`, plan };
}

export const LOG_WORKLOADS: Workload[] = [
  everyCommit('log', false),
  everyCommit('log-graph', true),
  logWorkload({
    name: 'log-path',
    title: 'log() of one path',
    like: 'git log -- <path>',
    question: (subject) => ({ path: readme(subject) }),
    target: atLeast(1.5, 2.5, 1),
    headline: true,
  }),
  logWorkload({
    name: 'log-changes',
    title: "log() with each commit's changed files",
    like: 'git log --raw --no-renames',
    question: () => ({ changes: true }),
    target: atLeast(2, 3, 1),
    headline: true,
  }),
  logWorkload({
    name: 'log-renames',
    title: 'log() with changed files and renames',
    like: 'git log --raw --find-renames',
    question: () => ({ changes: true, renames: true }),
    target: atLeast(1.5, 2, 1),
  }),
  logWorkload({
    name: 'log-follow',
    title: 'log() of one path, following renames',
    like: 'git log --follow -- <path>',
    question: (subject) => ({ path: readme(subject), follow: true }),
    target: atLeast(1.5, 2, 1),
  }),
];
