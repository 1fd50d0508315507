// The command against `git cat-file`, whole process against whole process.
import { type Check, portableSpeedup, ratio, speedup } from '../harness/checks';
import {
  type Contender,
  digestOfCommand,
  extra,
  FLOOR,
  floorEnv,
  throughPipe,
  untimed,
  wholeProcess,
} from '../harness/contenders';
import type { Shape } from '../harness/digest';
import { type Command, timeThroughPipe } from '../harness/process';
import { linesFile } from '../harness/scratch';
import type { Timing } from '../result';
import type { Git } from '../subject/git';
import { unpackedCopy } from '../subject/copies';
import { GIT_GIT, LIBGIT2, type Subject } from '../subject/subject';
import { atLeast, counted, MANY_OBJECTS, type Plan, type Workload } from './workload';

export const ONE_THREAD = ['-c', 'packlens.threads=1'];
export const PORTABLE = { PACKLENS_BACKEND: 'portable' };

const CAT_FILE = ['cat-file', '--buffer'];
const EVERY_OBJECT = ['--batch-all-objects', '--unordered', '--batch'];
const ANY_ORDER: Shape = { ordered: false, bodies: true };

/**
 * git is slowest by far in id order. The same objects with ascending ids are the same bytes, so that
 * order is proved against `everyObject` too.
 */
export const ID_ORDER: Shape = { ...ANY_ORDER, ascending: true };

/** git's digest of every object, in no order. */
export function everyObject(git: Git): Contender {
  const command = git.command(...CAT_FILE, ...EVERY_OBJECT);
  return untimed(wholeProcess('git --unordered', command, { shape: ANY_ORDER }));
}

interface Batch extends Pick<Workload, 'name' | 'title' | 'mostObjects'>, Pick<Check, 'target' | 'headline'> {
  args: string[];
  /** What to add to the description. */
  remark?: string;
  /** The repository to read, if that is not the subject. */
  prepare?(subject: Subject): Promise<Subject>;
  input?(subject: Subject): string[];
  isInIdOrder?: boolean;
  /** With this, the portable backend runs too. */
  portableTarget?: number;
  showsPipe?: boolean;
}

function batchWorkload(batch: Batch): Workload {
  const { name, title, args, mostObjects, remark, showsPipe } = batch;
  const command = [...CAT_FILE, ...args].map((word) => (word.includes(' ') ? `'${word}'` : word)).join(' ');
  const about = [
    `Whole processes: \`${command} | cat\`.`,
    remark,
    showsPipe && 'The pipe alone is a Node process that writes as many bytes from one buffer.',
  ];
  const plan = async (subject: Subject): Promise<Plan> =>
    planBatch(batch, (await batch.prepare?.(subject)) ?? subject);
  return { name, title, about: about.filter(Boolean).join(' '), mostObjects, plan };
}

async function planBatch(batch: Batch, subject: Subject): Promise<Plan> {
  const { title: againstGit, args, target, headline, isInIdOrder, portableTarget } = batch;
  const lines = batch.input?.(subject);
  const input = lines && linesFile(lines);
  const shape = isInIdOrder
    ? ID_ORDER
    : { ordered: !args.includes('--unordered'), bodies: args.includes('--batch') };
  const [git, packlens] = [subject.git.command(...CAT_FILE, ...args), subject.packlens(...CAT_FILE, ...args)];
  const contenders = [
    ...(isInIdOrder ? [everyObject(subject.git)] : []),
    throughPipe('git', git, { input, shape: isInIdOrder ? undefined : shape }),
    throughPipe('packlens', packlens, { input, shape }),
    extra(
      throughPipe('packlens, 1 thread', subject.packlens(...ONE_THREAD, ...CAT_FILE, ...args), {
        input,
        shape,
      }),
    ),
    extra(wholeProcess('git, /dev/null', git, { input })),
    extra(wholeProcess('packlens, /dev/null', packlens, { input })),
  ];
  const checks = [
    speedup('packlens', 'git', { target, againstGit, headline }),
    speedup('packlens, 1 thread', 'git'),
    speedup('packlens, /dev/null', 'git, /dev/null'),
  ];
  if (portableTarget) {
    contenders.push(throughPipe('packlens, portable', packlens, { input, shape, env: PORTABLE }));
    checks.push(portableSpeedup('git', portableTarget, { againstGit, headline }));
  }
  if (batch.showsPipe) {
    const env = floorEnv();
    // git's digest was taken before any run, so this only looks it up.
    const bytes = async (): Promise<number> => (await digestOfCommand(git, { input, shape })).bytes;
    contenders.push({
      name: 'the pipe alone',
      run: async () => timeThroughPipe(writerOf(await bytes()), { env }),
    });
    checks.push(
      ratio("packlens's time over the pipe's", ['packlens', 'the pipe alone'], 'seconds'),
      speedup('the pipe alone', 'git'),
    );
  }
  return { amount: counted((lines ?? subject.ids()).length, 'objects'), contenders, checks };
}

function writerOf(bytes: number): Command {
  return [process.execPath, '-e', `require(${JSON.stringify(FLOOR)}).writeBytes(${bytes})`];
}

function planHeadPaths(subject: Subject): Plan {
  const paths = subject.files().filter(({ path }) => !/[\r\n]/.test(path));
  const input = linesFile(paths.map(({ path }) => `HEAD:${path}`));
  const [git, packlens] = [
    subject.git.command(...CAT_FILE, '--batch'),
    subject.packlens(...CAT_FILE, '--batch'),
  ];
  const shape = { ordered: true, bodies: true };
  // Where the work is lost in the noise of start-up, there is no ratio to give.
  const work = (whole: Timing, idle: Timing): number =>
    whole.seconds > idle.seconds ? whole.seconds - idle.seconds : NaN;
  return {
    amount: counted(paths.length, 'paths'),
    contenders: [
      throughPipe('git', git, { input, shape }),
      throughPipe('packlens', packlens, { input, shape }),
      throughPipe('git, no input', git),
      throughPipe('packlens, no input', packlens),
    ],
    checks: [
      {
        label: 'packlens against git, start-up aside',
        of: ['packlens', 'packlens, no input', 'git', 'git, no input'],
        value: (ours, oursIdle, git, gitIdle) => work(git, gitIdle) / work(ours, oursIdle),
        unit: 'x',
        target: { atLeast: { [GIT_GIT]: 1 } },
      },
      speedup('packlens', 'git', { againstGit: '--batch, HEAD:<path> of every file', headline: true }),
    ],
  };
}

export const BATCH_WORKLOADS: Workload[] = [
  batchWorkload({
    name: 'batch-unordered',
    title: '--batch, every object, --unordered',
    args: EVERY_OBJECT,
    target: atLeast(5, 8),
    portableTarget: 2.5,
    showsPipe: true,
    headline: true,
  }),
  batchWorkload({
    name: 'batch-rev-list',
    title: '--batch, ids of rev-list --objects',
    args: ['--batch'],
    input: (subject) => subject.reachableIds(),
    target: atLeast(4, 6),
    portableTarget: 1.3,
    showsPipe: true,
    headline: true,
  }),
  batchWorkload({
    name: 'batch-random',
    title: '--batch, random ids',
    args: ['--batch'],
    input: (subject) => subject.randomIds(20_000),
    target: atLeast(3, 5),
    portableTarget: 1.3,
    showsPipe: true,
    headline: true,
  }),
  batchWorkload({
    name: 'batch-sorted',
    title: '--batch, every object, in id order',
    args: ['--batch-all-objects', '--batch'],
    isInIdOrder: true,
    target: atLeast(3, 3),
    mostObjects: MANY_OBJECTS,
  }),
  batchWorkload({
    name: 'batch-loose',
    title: '--batch, loose objects',
    args: ['--batch-all-objects', '--batch'],
    remark: 'The repository holds a sample of the objects, each in a file of its own.',
    prepare: (subject) => unpackedCopy(subject, subject.randomIds(50_000)),
    target: { atLeast: { [LIBGIT2]: 2 } },
    mostObjects: MANY_OBJECTS,
  }),
  batchWorkload({
    name: 'batch-check',
    title: '--batch-check, every object',
    args: ['--batch-all-objects', '--batch-check'],
    target: atLeast(1.2, 2),
    portableTarget: 0.7,
    headline: true,
  }),
  batchWorkload({
    name: 'batch-rest',
    title: '--batch-check with %(rest), lines of rev-list --objects',
    args: ['--batch-check=%(objecttype) %(objectname) %(objectsize) %(rest)'],
    remark: 'The lines come from a file, so the time of rev-list does not count.',
    input: (subject) => subject.reachable(),
    target: atLeast(1.3, 2.5),
  }),
  batchWorkload({
    name: 'batch-storage',
    title: '--batch-check, size on disk and delta base of every object',
    args: ['--batch-all-objects', '--batch-check=%(objectname) %(objectsize:disk) %(deltabase)'],
    target: atLeast(1.5, 3),
  }),
  {
    name: 'head-paths',
    title: '--batch, HEAD:<path> of every file',
    about: 'Whole processes, through a pipe. Start-up is a run with no input.',
    plan: planHeadPaths,
  },
];
