// Checking packs, indexing them, and making deltas.
import { readFileSync, rmSync } from 'node:fs';
import { speedup } from '../harness/checks.mjs';
import { inProcess, untimed, wholeProcess } from '../harness/contenders.mjs';
import { digestOfLines } from '../harness/digest.mjs';
import { linesFile, scratchFile, scratchPath } from '../harness/scratch.mjs';
import { findDeltaPairs } from '../subject/delta-pairs.mjs';
import { LIBGIT2 } from '../subject/subject.mjs';
import { ONE_THREAD } from './batch.mjs';

const NO_PACK = { skipped: 'the repository has no pack' };

function planVerify(subject) {
  if (subject.packs.length === 0) return NO_PACK;
  return {
    note: 'Whole processes. Each must find no damage; there is no output to digest or to pipe.',
    contenders: [
      wholeProcess('git', subject.git.command('verify-pack', ...subject.packs.map(({ index }) => index))),
      wholeProcess('packlens', subject.packlens('verify')),
      wholeProcess('packlens, 1 thread', subject.packlens(...ONE_THREAD, 'verify')),
    ],
    checks: [
      speedup('packlens', 'git', { target: { atLeast: 2.5 }, againstGit: 'verify, against verify-pack' }),
      speedup('packlens, 1 thread', 'git'),
    ],
  };
}

function planOpenPack({ packs, bareGit, hashAlgorithm }) {
  if (packs.length === 0) return NO_PACK;
  const [{ pack, index }] = packs;
  // An empty repository, since index-pack compares each object with any that its repository has.
  const git = bareGit.at(bareGit.init(hashAlgorithm));
  const written = scratchPath('pack.idx');
  const indexPack = wholeProcess('git', git.command('index-pack', '--no-rev-index', '-o', written, pack));
  const listIds = () =>
    git.lines(['show-index'], { input: readFileSync(index) }).map((line) => line.split(' ')[1]);
  return {
    note: 'The largest pack, without its index. packlens is timed in a new process; git is a whole process.',
    contenders: [
      {
        name: 'git',
        prove: () => digestOfLines(listIds(), { ordered: false }),
        run: () => indexPack.run().finally(() => rmSync(written, { force: true })),
      },
      inProcess('packlens', { task: 'openPack', pack, hashAlgorithm }),
    ],
    checks: [
      speedup('packlens', 'git', {
        target: { atLeast: { [LIBGIT2]: 1 } },
        againstGit: 'openPack(), against index-pack',
      }),
    ],
  };
}

async function planCreateDelta(subject) {
  const pairs = await findDeltaPairs(subject, subject.scaled(2000));
  if (pairs.length === 0) return { skipped: 'no file of the history has two similar versions' };
  const gitBytes = pairs.reduce((sum, pair) => sum + pair.gitSize, 0);
  const targets = {
    input: linesFile(pairs.map((pair) => pair.target)),
    shape: { ordered: true, bodies: true },
  };
  const input = scratchFile('pairs', JSON.stringify(pairs));
  return {
    note:
      `${pairs.length.toLocaleString('en')} pairs of successive file versions, for which git's deltas take ` +
      `${gitBytes.toLocaleString('en')} bytes. One pass in a new process; throughput counts the targets' bytes.`,
    contenders: [
      untimed(wholeProcess('git', subject.git.command('cat-file', '--batch'), targets)),
      inProcess('packlens', subject.job('createDelta', { input })),
    ],
    checks: [
      {
        label: "size against git's deltas",
        of: ['packlens'],
        value: ({ deltaBytes }) => deltaBytes / gitBytes,
        unit: 'x',
        target: { atMost: 1.1 },
      },
      {
        label: 'throughput',
        of: ['packlens'],
        value: ({ targetBytes, seconds }) => targetBytes / seconds / 1e6,
        unit: 'MB/s',
        target: { atLeast: 100 },
      },
    ],
  };
}

export const PACK_WORKLOADS = [
  { name: 'verify', title: 'verify, against git verify-pack', plan: planVerify },
  { name: 'open-pack', title: 'openPack(), against git index-pack', plan: planOpenPack },
  { name: 'create-delta', title: 'createDelta()', plan: planCreateDelta },
];
