// The library's single reads, against git and the other ways to read objects from Node.
import { peakMemory, speedup } from '../harness/checks.mjs';
import { inProcess, untimed, wholeProcess } from '../harness/contenders.mjs';
import { linesFile } from '../harness/scratch.mjs';
import { canEmptyPageCache, emptyPageCache } from '../subject/page-cache.mjs';
import { GIT_GIT } from '../subject/subject.mjs';

/** The default cache budget, plus 100 MiB. */
const MEMORY_BOUND_MIB = 96 + 100;
const HOW = 'Libraries are timed in a new process, from opening the repository to the last read.';

/** The contenders that read the ids in the file `input`, by a task of worker/reads.mjs. */
export function readers(subject, task, input, { ordered = true, ...settings } = {}) {
  const job = (reader, more) => subject.job(task, { reader, input, ...settings, ...more });
  const batch = subject.git.command('cat-file', '--batch');
  return {
    git: wholeProcess('git', [...batch, '--buffer'], {
      input,
      shape: { ordered, bodies: true, withBlobs: true },
    }),
    packlens: inProcess('packlens', job('packlens', { threads: 1 })),
    readMany: inProcess('packlens readMany', job('packlens', { many: true })),
    portable: inProcess('packlens, portable', job('packlens', { backend: 'portable' })),
    child: inProcess('git child', job('child', { command: batch, bodies: true })),
    libraries: ['es-git', 'isomorphic-git'].map((name) => inProcess(name, job(name), { optional: true })),
  };
}

function planRandomReads(subject) {
  const { input, amount } = subject.randomIds(20_000);
  const { git, packlens, readMany, portable, child, libraries } = readers(subject, 'reads', input);
  return {
    note:
      `${amount}; empty object caches, warm page cache. ${HOW} git is a whole cat-file --batch --buffer; ` +
      "the git child answers one id at a time, and its memory includes the client's. es-git gives bytes for blobs only.",
    contenders: [git, packlens, readMany, portable, child, ...libraries],
    checks: [
      speedup('packlens', 'git', { target: { atLeast: 1.5 }, againstGit: 'read(), random ids, one thread' }),
      speedup('packlens', 'git child'),
      speedup('packlens', 'es-git', { target: { atLeast: 4 } }),
      speedup('packlens', 'isomorphic-git', { target: { atLeast: 15 } }),
      speedup('packlens readMany', 'git'),
      speedup('packlens, portable', 'git'),
      peakMemory('packlens', MEMORY_BOUND_MIB),
    ],
  };
}

function planWarmReads(subject) {
  const { input, amount } = subject.randomIds(1000);
  const settings = { milliseconds: subject.scaled(300) };
  const { git, packlens, child, libraries } = readers(subject, 'warmReads', input, settings);
  const rivals = [child, ...libraries];
  return {
    note: `${amount}; filled object caches, warm page cache. The median pass under tinybench, after a first pass.`,
    maxRuns: 1,
    contenders: [untimed(git), packlens, ...rivals],
    checks: rivals.map(({ name }) => speedup('packlens', name)),
  };
}

function planColdDisk(subject) {
  if (!canEmptyPageCache(subject.packs))
    return { skipped: 'the packs cannot be dropped from the page cache' };
  const { input, amount } = subject.randomIds(2000);
  const { git, packlens, readMany } = readers(subject, 'reads', input);
  const fromDisk = (contender) => ({
    ...contender,
    run() {
      emptyPageCache(subject.packs);
      return contender.run();
    },
  });
  return {
    note:
      `${amount}; empty object caches, and packs and indexes dropped from the page cache before each run. ` +
      `The device's own cache, or a virtual machine's host, may still hold them. ${HOW}`,
    contenders: [git, packlens, readMany].map(fromDisk),
    checks: [
      speedup('packlens', 'git', { againstGit: 'read(), random ids, cold page cache' }),
      speedup('packlens readMany', 'git'),
    ],
  };
}

function planWalkTree(subject) {
  const files = subject.files();
  const input = linesFile(files.map((file) => file.id));
  const { git, packlens, libraries } = readers(subject, 'walkTree', input, { ordered: false });
  return {
    note: `${files.length.toLocaleString('en')} files. ${HOW}`,
    contenders: [untimed(git), packlens, ...libraries],
    checks: [
      speedup('packlens', 'es-git', { target: { atLeast: { [GIT_GIT]: 2 } } }),
      speedup('packlens', 'isomorphic-git', { target: { atLeast: { [GIT_GIT]: 10 } } }),
    ],
  };
}

export const READ_WORKLOADS = [
  { name: 'random-reads', title: 'read(), empty object caches', plan: planRandomReads },
  { name: 'warm-reads', title: 'read(), filled object caches', plan: planWarmReads },
  { name: 'cold-disk', title: 'read(), cold page cache', plan: planColdDisk },
  { name: 'walk-tree', title: 'walkTree() and reading every file', plan: planWalkTree },
];
