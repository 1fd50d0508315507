// The library's single reads, against git and the other ways to read objects from Node.
import { peakMemory, portableSpeedup, speedup, speedupWithLoading } from '../harness/checks';
import {
  adjusted,
  type Contender,
  inProcess,
  throughPipe,
  untimed,
  wholeProcess,
} from '../harness/contenders';
import { linesFile, scratchFile } from '../harness/scratch';
import { canEmptyPageCache, emptyPageCache } from '../subject/page-cache';
import { GIT_GIT, type Subject } from '../subject/subject';
import type { Reading } from '../worker/reads';
import { counted, FEW_OBJECTS, type Plan, type Planned, type Workload } from './workload';

/** The default cache budget, plus 100 MiB. */
const MEMORY_BOUND_MIB = 96 + 100;
export const FROM_OPENING =
  'Libraries are timed in a new process, from opening the repository to the last read.';

/** The contenders that read `ids` by a task of worker/reads.ts. */
export function readers(subject: Subject, task: 'reads' | 'warmReads' | 'walkTree', ids: string[]) {
  const input = linesFile(ids);
  const common = { task, ...subject.place, input, milliseconds: subject.scaled(300) };
  const reader = (name: string, reader: Reading['reader'], more?: Partial<Reading>): Contender =>
    inProcess(
      name,
      { ...common, reader, ...more },
      { isRival: reader !== 'packlens', isOptional: reader.endsWith('-git') },
    );
  const batch = subject.git.command('cat-file', '--batch');
  const shape = { ordered: task !== 'walkTree', bodies: true, withBlobs: true };
  return {
    input,
    git: wholeProcess('git', [...batch, '--buffer'], { input, shape }),
    packlens: reader('packlens', 'packlens', { threads: 1 }),
    readMany: reader('packlens readMany', 'packlens', { many: true }),
    portable: reader('packlens, portable', 'packlens', { backend: 'portable' }),
    child: reader('git child', 'child', { command: batch, bodies: true }),
    esGit: reader('es-git', 'es-git'),
    isomorphicGit: {
      ...reader('isomorphic-git', 'isomorphic-git'),
      isExtra: ids.length > 1 && subject.ids().length > FEW_OBJECTS,
    },
  };
}

function planRandomReads(subject: Subject): Plan {
  const ids = subject.randomIds(20_000);
  const { git, packlens, readMany, portable, child, esGit, isomorphicGit } = readers(subject, 'reads', ids);
  const headline = { againstGit: 'read(), random ids, one thread', headline: true };
  return {
    amount: counted(ids.length, 'random ids'),
    contenders: [git, packlens, readMany, portable, child, esGit, isomorphicGit],
    checks: [
      speedup('packlens', 'git', { target: { atLeast: 1.5 } }),
      speedupWithLoading('packlens', 'git', headline),
      speedup('packlens', 'git child'),
      speedup('packlens', 'es-git', { target: { atLeast: 4 } }),
      speedup('packlens', 'isomorphic-git', { target: { atLeast: 15 } }),
      speedup('packlens readMany', 'git'),
      portableSpeedup('git', 1),
      speedupWithLoading('packlens, portable', 'git', { ...headline, portable: true }),
      peakMemory('packlens', MEMORY_BOUND_MIB),
    ],
  };
}

function planWarmReads(subject: Subject): Plan {
  const ids = subject.randomIds(1000);
  const { git, packlens, child, esGit, isomorphicGit } = readers(subject, 'warmReads', ids);
  const rivals = [child, esGit, isomorphicGit];
  return {
    amount: counted(ids.length, 'random ids'),
    maxRuns: 3,
    contenders: [untimed(git), packlens, ...rivals],
    checks: rivals.map(({ name }) => speedup('packlens', name)),
  };
}

function planColdDisk(subject: Subject): Planned {
  if (!canEmptyPageCache(subject.packs))
    return { skipped: 'the packs cannot be dropped from the page cache' };
  const ids = subject.randomIds(2000);
  const { git, packlens, readMany } = readers(subject, 'reads', ids);
  const fromDisk = (contender: Contender): Contender =>
    adjusted(contender, (run) => {
      emptyPageCache(subject.packs);
      return run();
    });
  return {
    amount: counted(ids.length, 'random ids'),
    contenders: [git, packlens, readMany].map(fromDisk),
    checks: [
      speedup('packlens', 'git'),
      speedupWithLoading('packlens', 'git', { againstGit: 'read(), random ids, cold page cache' }),
      speedup('packlens readMany', 'git'),
    ],
  };
}

function planWalkTree(subject: Subject): Plan {
  const ids = subject.files().map((file) => file.id);
  const { git, packlens, esGit, isomorphicGit } = readers(subject, 'walkTree', ids);
  return {
    amount: counted(ids.length, 'files'),
    contenders: [untimed(git), packlens, esGit, isomorphicGit],
    checks: [
      speedup('packlens', 'es-git', { target: { atLeast: { [GIT_GIT]: 2 } } }),
      speedup('packlens', 'isomorphic-git', { target: { atLeast: { [GIT_GIT]: 10 } } }),
    ],
  };
}

function planReadFile(original: Subject): Plan {
  const { git, place } = original.borrower();
  const files = original.files().filter(({ path }) => /^[ -~]+$/.test(path));
  const input = scratchFile('files', files.map(({ id, path }) => `${id} ${path}\n`).join(''));
  const names = linesFile(files.map(({ path }) => `main:${path}`));
  const shape = { ordered: true, bodies: true, withBlobs: true };
  const revisions = { "by a branch's name": 'main', "by the commit's id": place.head };
  return {
    amount: counted(files.length, 'files'),
    contenders: [
      untimed(throughPipe('git', git.command('cat-file', '--batch'), { input: names, shape })),
      ...Object.entries(revisions).map(([name, revision]) =>
        inProcess(name, { task: 'readFiles', ...place, input, revision }),
      ),
    ],
    checks: Object.keys(revisions).map((name) => ({
      label: `time for one file, ${name}`,
      of: [name],
      value: ({ seconds }) => (seconds * 1e6) / files.length,
      unit: 'µs',
    })),
  };
}

export const READ_WORKLOADS: Workload[] = [
  {
    name: 'random-reads',
    title: 'read(), empty object caches',
    about:
      `${FROM_OPENING} git is a whole \`cat-file --batch --buffer\` that writes to /dev/null. The git child ` +
      'answers one id at a time. es-git gives bytes for blobs only. Here and in the next rows isomorphic-git is slow, so on over ' +
      `${counted(FEW_OBJECTS, 'objects')} it runs only with --all.`,
    plan: planRandomReads,
  },
  {
    name: 'warm-reads',
    title: 'read(), filled object caches',
    about: 'Each run is the median pass under tinybench, after a first pass.',
    plan: planWarmReads,
  },
  {
    name: 'cold-disk',
    title: 'read(), cold page cache',
    about:
      "Packs and indexes are dropped from the page cache before each run. The device's own cache, or a " +
      `virtual machine's host, may still hold them. ${FROM_OPENING}`,
    plan: planColdDisk,
  },
  { name: 'walk-tree', title: 'walkTree() and reading every file', about: FROM_OPENING, plan: planWalkTree },
  { name: 'read-file', title: 'readFile() of every file', about: FROM_OPENING, plan: planReadFile },
];
