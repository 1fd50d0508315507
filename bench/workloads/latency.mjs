// One object at a time, where start-up and round trips count for more than reading does.
import { speedup } from '../harness/checks.mjs';
import { inProcess, untimed, wholeProcess } from '../harness/contenders.mjs';
import { linesFile } from '../harness/scratch.mjs';
import { readers } from './reads.mjs';

function planFirstRead(subject) {
  const { git, packlens, libraries } = readers(subject, 'reads', linesFile([subject.head]));
  return {
    note: "Opening the repository and reading HEAD's commit by id, in a new process that has loaded the library.",
    maxRuns: 11,
    contenders: [untimed(git), packlens, ...libraries],
    checks: [
      {
        label: 'time of packlens',
        of: ['packlens'],
        value: ({ seconds }) => seconds * 1000,
        unit: 'ms',
        target: { atMost: 5 },
      },
    ],
  };
}

function planStartUp(subject) {
  const args = ['cat-file', '-t', subject.head];
  const shape = { ordered: true };
  return {
    note: 'Whole processes.',
    maxRuns: 41,
    contenders: [
      wholeProcess('git', subject.git.command(...args), { shape }),
      wholeProcess('packlens', subject.packlens(...args), { shape }),
      wholeProcess('node -e 0', [process.execPath, '-e', '0']),
    ],
    checks: [
      {
        label: 'packlens beyond node -e 0',
        of: ['packlens', 'node -e 0'],
        value: (packlens, node) => (packlens.seconds - node.seconds) * 1000,
        unit: 'ms',
        target: { atMost: 25 },
      },
      speedup('packlens', 'git', { againstGit: 'cat-file -t, one object' }),
    ],
  };
}

function interactiveWorkload(name, mode) {
  const title = `${mode}, one line at a time`;
  function plan(subject) {
    const { input, amount } = subject.randomIds(5000);
    const client = (name, command) =>
      inProcess(name, subject.job('reads', { reader: 'child', input, command, bodies: mode === '--batch' }));
    return {
      note: `${amount}, from a Node client that waits for each answer. The child's start-up counts; the memory includes the client's.`,
      contenders: [
        client('git', subject.git.command('cat-file', mode)),
        client('packlens', subject.packlens('cat-file', mode)),
      ],
      checks: [speedup('packlens', 'git', { againstGit: title })],
    };
  }
  return { name, title, plan };
}

export const LATENCY_WORKLOADS = [
  { name: 'first-read', title: 'opening and the first read', plan: planFirstRead },
  { name: 'start-up', title: 'cat-file -t, one object', plan: planStartUp },
  interactiveWorkload('interactive', '--batch'),
  interactiveWorkload('interactive-check', '--batch-check'),
];
