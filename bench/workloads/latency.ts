// One object at a time, where start-up and round trips count for more than reading does.
import { reading, speedup } from '../harness/checks';
import { inProcess, untimed, wholeProcess } from '../harness/contenders';
import type { Command } from '../harness/process';
import { linesFile } from '../harness/scratch';
import type { Subject } from '../subject/subject';
import { planLoad } from './load';
import { readers } from './reads';
import { counted, type Plan, type Workload } from './workload';

function planFirstRead(subject: Subject): Plan {
  const { git, packlens, esGit, isomorphicGit } = readers(subject, 'reads', [subject.head]);
  return {
    contenders: [untimed(git), packlens, esGit, isomorphicGit],
    checks: [reading('time of packlens', 'packlens', 'seconds', 'ms', 5)],
  };
}

function planStartUp(subject: Subject): Plan {
  const args = ['cat-file', '-t', subject.head];
  const shape = { ordered: true };
  return {
    maxRuns: 21,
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
      speedup('packlens', 'git', { againstGit: 'cat-file -t, one object', headline: true }),
    ],
  };
}

function interactiveWorkload(name: string, mode: string): Workload {
  const title = `${mode}, one line at a time`;
  const bodies = mode === '--batch';
  function plan(subject: Subject): Plan {
    const ids = subject.randomIds(5000);
    const job = { task: 'reads', ...subject.place, reader: 'child', input: linesFile(ids), bodies } as const;
    const client = (name: string, command: Command) =>
      inProcess(name, { ...job, command }, { isRival: name === 'git' });
    return {
      amount: counted(ids.length, 'random ids'),
      contenders: [
        client('git', subject.git.command('cat-file', mode)),
        client('packlens', subject.packlens('cat-file', mode)),
      ],
      checks: [speedup('packlens', 'git', { againstGit: title, headline: !bodies })],
    };
  }
  const about = "From a Node client that waits for each answer. The child's start-up counts.";
  return { name, title, about, plan };
}

export const LATENCY_WORKLOADS: Workload[] = [
  {
    name: 'load',
    title: "loading, opening and resolve('HEAD')",
    about:
      'Timed within a new process, from before the package is loaded. The rival loads node:child_process in the ' +
      'same way, and spawns `git rev-parse HEAD`.',
    plan: planLoad,
  },
  {
    name: 'first-read',
    title: 'opening and the first read',
    about:
      "Opening the repository and reading HEAD's commit by id, in a new process that has required the library. " +
      'What a library loads only on first use counts.',
    plan: planFirstRead,
  },
  { name: 'start-up', title: 'cat-file -t, one object', about: 'Whole processes.', plan: planStartUp },
  interactiveWorkload('interactive', '--batch'),
  interactiveWorkload('interactive-check', '--batch-check'),
];
