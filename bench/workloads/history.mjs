// Walks of history: the library in process, against git as a whole process.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { speedup } from '../harness/checks.mjs';
import { inProcess, wholeProcess } from '../harness/contenders.mjs';
import { digestOfLines } from '../harness/digest.mjs';
import { scratchFile } from '../harness/scratch.mjs';
import { sample } from '../subject/random.mjs';
import { GIT_GIT } from '../subject/subject.mjs';

const HOW = 'packlens is timed in a new process, from opening the repository; git is a whole process.';
/** git takes up to a whole walk to answer one path, so only this many are proved. */
const PROBES = 20;

/** The subject's history with a commit-graph or without, whichever the subject itself has. */
function withCommitGraph(subject, wanted) {
  const borrower = subject.borrower();
  borrower.git.text(
    wanted ? ['commit-graph', 'write', '--reachable'] : ['config', 'core.commitGraph', 'false'],
  );
  return borrower;
}

function logWorkload(name, graph) {
  const title = `log(), ${graph ? 'with a' : 'no'} commit-graph`;
  function plan(original) {
    const subject = withCommitGraph(original, graph);
    if (graph && !existsSync(join(subject.objectsDir, 'info/commit-graph'))) {
      return { skipped: 'git writes no commit-graph for a shallow clone' };
    }
    return {
      note:
        'Every commit, against git rev-list HEAD: as a summary (id, parents, time), and fully parsed. ' +
        `With --header, git too reads each commit's text. ${HOW}`,
      contenders: [
        wholeProcess('git', subject.git.command('rev-list', 'HEAD'), { shape: { ordered: true } }),
        inProcess('packlens, summary', subject.job('log', { summary: true })),
        inProcess('packlens, parsed', subject.job('log')),
        wholeProcess('git --header', subject.git.command('rev-list', '--header', 'HEAD')),
      ],
      checks: [
        ...['summary', 'parsed'].map((form) =>
          speedup(`packlens, ${form}`, 'git', {
            target: { atLeast: { [GIT_GIT]: 1 } },
            againstGit: `${title}, ${form}`,
          }),
        ),
        speedup('packlens, parsed', 'git --header'),
      ],
    };
  }
  return { name, title, plan };
}

function planLastModified(original) {
  const subject = withCommitGraph(original, false);
  const { git } = subject;
  const paths = subject
    .files()
    .map(({ path }) => Buffer.from(path, 'latin1').toString())
    .filter((path) => !path.includes('\ufffd'));
  const probes = sample(paths, PROBES);
  const input = scratchFile('paths', JSON.stringify({ paths, probes }));
  const lastCommit = (path) => git.text(['--literal-pathspecs', 'rev-list', '-1', 'HEAD', '--', path]);
  return {
    note:
      `${paths.length.toLocaleString('en')} paths, no commit-graph. ${HOW} The answers for ${probes.length} paths ` +
      'are proved against git rev-list -1; the two git commands print other things and are only timed.',
    contenders: [
      { name: 'git rev-list -1', prove: () => digestOfLines(probes.map(lastCommit), { ordered: true }) },
      wholeProcess('git log --name-only', git.command('log', '--no-renames', '--name-only', 'HEAD')),
      inProcess('packlens', subject.job('lastModified', { input })),
      { ...wholeProcess('git last-modified -r', git.command('last-modified', '-r', 'HEAD')), optional: true },
    ],
    checks: [
      speedup('packlens', 'git log --name-only', {
        target: { atLeast: { [GIT_GIT]: 2 } },
        againstGit: 'lastModified(), against log --name-only',
      }),
      speedup('packlens', 'git last-modified -r', { againstGit: 'lastModified(), against last-modified' }),
    ],
  };
}

export const HISTORY_WORKLOADS = [
  { name: 'last-modified', title: 'lastModified() of every file', plan: planLastModified },
  logWorkload('log', false),
  logWorkload('log-graph', true),
];
