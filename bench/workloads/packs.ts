// Checking packs, indexing them, and making deltas.
import { readFileSync, rmSync } from 'node:fs';
import { portableSpeedup, speedup } from '../harness/checks';
import { adjusted, extra, inProcess, script, untimed, wholeProcess } from '../harness/contenders';
import { digestOfLines } from '../harness/digest';
import { linesFile, scratchFile, scratchPath } from '../harness/scratch';
import { findDeltaPairs } from '../subject/delta-pairs';
import { LIBGIT2, type Subject } from '../subject/subject';
import { ONE_THREAD, PORTABLE } from './batch';
import { counted, MANY_OBJECTS, NO_PACK, type Planned, type Workload } from './workload';

function planVerify(subject: Subject): Planned {
  if (subject.packs.length === 0) return NO_PACK;
  const headline = { againstGit: 'verify, against verify-pack', headline: true };
  return {
    contenders: [
      wholeProcess('git', subject.git.command('verify-pack', ...subject.packs.map(({ index }) => index))),
      wholeProcess('packlens', subject.packlens('verify')),
      wholeProcess('packlens, portable', subject.packlens('verify'), { env: PORTABLE }),
      extra(wholeProcess('packlens, 1 thread', subject.packlens(...ONE_THREAD, 'verify'))),
    ],
    checks: [
      speedup('packlens', 'git', { target: { atLeast: 2.5 }, ...headline }),
      portableSpeedup('git', 1.5, headline),
      speedup('packlens, 1 thread', 'git'),
    ],
  };
}

function planOpenPack({ packs, bareGit, hashAlgorithm }: Subject): Planned {
  if (packs.length === 0) return NO_PACK;
  const [{ pack, index }] = packs;
  // An empty repository, since index-pack compares each object with any that its repository has.
  const git = bareGit.at(bareGit.init(hashAlgorithm));
  const written = scratchPath('pack.idx');
  const indexPack = wholeProcess('git', git.command('index-pack', '--no-rev-index', '-o', written, pack));
  const listIds = (): string[] =>
    git.lines(['show-index'], { input: readFileSync(index) }).map((line) => line.split(' ')[1]);
  return {
    contenders: [
      {
        ...adjusted(indexPack, (run) => run().finally(() => rmSync(written, { force: true }))),
        prove: () => digestOfLines(listIds(), { ordered: false }),
      },
      script('packlens', { task: 'openPack', pack, hashAlgorithm }),
    ],
    checks: [
      speedup('packlens', 'git', {
        target: { atLeast: { [LIBGIT2]: 1 } },
        againstGit: 'openPack(), against index-pack',
      }),
    ],
  };
}

async function planCreateDelta(subject: Subject): Promise<Planned> {
  const pairs = await findDeltaPairs(subject, subject.scaled(2000));
  if (pairs.length === 0) return { skipped: 'no file of the history has two similar versions' };
  const gitBytes = pairs.reduce((sum, pair) => sum + pair.gitSize, 0);
  const targets = {
    input: linesFile(pairs.map((pair) => pair.target)),
    shape: { ordered: true, bodies: true },
  };
  const input = scratchFile('pairs', JSON.stringify(pairs));
  return {
    amount: counted(pairs.length, 'pairs'),
    contenders: [
      untimed(wholeProcess('git', subject.git.command('cat-file', '--batch'), targets)),
      inProcess('packlens', { task: 'createDelta', ...subject.place, input }),
    ],
    checks: [
      {
        label: "size against git's deltas",
        of: ['packlens'],
        value: ({ deltaBytes = NaN }) => deltaBytes / gitBytes,
        unit: 'x',
        target: { atMost: 1.1 },
      },
      {
        label: 'throughput',
        of: ['packlens'],
        value: ({ targetBytes = NaN, seconds }) => targetBytes / seconds / 1e6,
        unit: 'MB/s',
        target: { atLeast: 100 },
      },
    ],
  };
}

export const PACK_WORKLOADS: Workload[] = [
  {
    name: 'open-pack',
    title: 'openPack(), against git index-pack',
    about: 'The largest pack, without its index. Whole processes.',
    mostObjects: MANY_OBJECTS,
    plan: planOpenPack,
  },
  {
    name: 'create-delta',
    title: 'createDelta()',
    about:
      "Successive versions of files, in one pass in a new process. Throughput counts the targets' bytes.",
    plan: planCreateDelta,
  },
  // Last of all, because git takes longest over it: a run that is cut short then loses the least.
  {
    name: 'verify',
    title: 'verify, against git verify-pack',
    about: 'Whole processes. Each must find no damage; there is no output to digest or to pipe.',
    plan: planVerify,
  },
];
