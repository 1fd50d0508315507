// The command against `git cat-file`, whole process against whole process.
import { speedup } from '../harness/checks.mjs';
import { throughPipe, untimed, wholeProcess } from '../harness/contenders.mjs';
import { linesFile } from '../harness/scratch.mjs';
import { GIT_GIT, LIBGIT2 } from '../subject/subject.mjs';

export const ONE_THREAD = ['-c', 'packlens.threads=1'];

/**
 * git is slowest by far in id order. The same objects with ascending ids are the same bytes, so that
 * order is proved against `everyObject` too.
 */
export const ID_ORDER = { ordered: false, bodies: true, ascending: true };

/** git's digest of every object, in no order. */
export function everyObject(git) {
  const command = git.command('cat-file', '--buffer', '--batch-all-objects', '--unordered', '--batch');
  return untimed(wholeProcess('git --unordered', command, { shape: { ordered: false, bodies: true } }));
}

/** `ids(subject)` gives `{ input, amount }`. `targets` are the ratios for libgit2/libgit2 and git/git. */
function batchWorkload({ name, title, args, ids, targets, idOrder = false }) {
  function plan(subject) {
    const { input, amount } = ids?.(subject) ?? { amount: 'Every object' };
    const shape = idOrder
      ? ID_ORDER
      : { ordered: !args.includes('--unordered'), bodies: args.includes('--batch') };
    const catFile = ['cat-file', '--buffer', ...args];
    const [git, packlens] = [subject.git.command(...catFile), subject.packlens(...catFile)];
    return {
      note: `${amount}. Whole processes, ${catFile.join(' ')}, to /dev/null or through a pipe to cat.`,
      contenders: [
        ...(idOrder ? [everyObject(subject.git)] : []),
        wholeProcess('git', git, { input, shape: idOrder ? undefined : shape }),
        wholeProcess('packlens', packlens, { input, shape }),
        wholeProcess('packlens, 1 thread', subject.packlens(...ONE_THREAD, ...catFile), { input, shape }),
        throughPipe('git, pipe', git, { input }),
        throughPipe('packlens, pipe', packlens, { input }),
      ],
      checks: [
        speedup('packlens', 'git', {
          target: { atLeast: { [LIBGIT2]: targets[0], [GIT_GIT]: targets[1] } },
          againstGit: title,
        }),
        speedup('packlens, 1 thread', 'git'),
        speedup('packlens, pipe', 'git, pipe'),
      ],
    };
  }
  return { name, title, plan };
}

function reachableIds({ git, head }) {
  const ids = git.lines(['rev-list', '--objects', '--no-object-names', '--missing=allow-any', head]);
  return { input: linesFile(ids), amount: `${ids.length.toLocaleString('en')} ids` };
}

function planHeadPaths(subject) {
  const paths = subject.files().filter(({ path }) => !/[\r\n]/.test(path));
  const input = linesFile(paths.map(({ path }) => `HEAD:${path}`));
  const catFile = ['cat-file', '--buffer', '--batch'];
  const [git, packlens] = [subject.git.command(...catFile), subject.packlens(...catFile)];
  const shape = { ordered: true, bodies: true };
  // Where the work is lost in the noise of start-up, there is no ratio to give.
  const work = (whole, idle) => (whole.seconds > idle.seconds ? whole.seconds - idle.seconds : NaN);
  return {
    note: `${paths.length.toLocaleString('en')} paths. Whole processes; start-up is a run with no input.`,
    maxRuns: 15,
    contenders: [
      wholeProcess('git', git, { input, shape }),
      wholeProcess('packlens', packlens, { input, shape }),
      wholeProcess('git, no input', git),
      wholeProcess('packlens, no input', packlens),
    ],
    checks: [
      {
        label: 'packlens against git, start-up aside',
        of: ['packlens', 'packlens, no input', 'git', 'git, no input'],
        value: (ours, oursIdle, git, gitIdle) => work(git, gitIdle) / work(ours, oursIdle),
        unit: 'x',
        target: { atLeast: { [GIT_GIT]: 1 } },
      },
      speedup('packlens', 'git', { againstGit: '--batch, HEAD:<path> of every file' }),
    ],
  };
}

export const BATCH_WORKLOADS = [
  batchWorkload({
    name: 'batch-unordered',
    title: '--batch, every object, --unordered',
    args: ['--batch-all-objects', '--unordered', '--batch'],
    targets: [4, 8],
  }),
  batchWorkload({
    name: 'batch-rev-list',
    title: '--batch, ids of rev-list --objects',
    args: ['--batch'],
    ids: reachableIds,
    targets: [2, 4],
  }),
  batchWorkload({
    name: 'batch-random',
    title: '--batch, random ids',
    args: ['--batch'],
    ids: (subject) => subject.randomIds(20_000),
    targets: [2.5, 3],
  }),
  batchWorkload({
    name: 'batch-sorted',
    title: '--batch, every object, in id order',
    args: ['--batch-all-objects', '--batch'],
    idOrder: true,
    targets: [3, 3],
  }),
  batchWorkload({
    name: 'batch-check',
    title: '--batch-check, every object',
    args: ['--batch-all-objects', '--batch-check'],
    targets: [1.2, 2],
  }),
  { name: 'head-paths', title: '--batch, HEAD:<path> of every file', plan: planHeadPaths },
];
