// packlens in a server's process: many repositories at once, and many small calls.
import { availableParallelism } from 'node:os';
import { ratio, reading } from '../harness/checks';
import { inProcess, untimed } from '../harness/contenders';
import { linesFile } from '../harness/scratch';
import { packedCopies } from '../subject/copies';
import { sample } from '../subject/random';
import type { Subject } from '../subject/subject';
import { FROM_OPENING, readers } from './reads';
import {
  counted,
  FEW_OBJECTS,
  MANY_OBJECTS,
  NO_PACK,
  type Plan,
  type Planned,
  type Workload,
} from './workload';

const LOAD = { repositories: 200, singles: 50, loops: 50, ids: 2000 };
/** The last is long enough to be read in bulk. */
const LIST_LENGTHS = [1, 10, 32, 1000, 4000];

function planManyLoops(subject: Subject): Planned {
  if (subject.packs.length === 0) return NO_PACK;
  const gitDirs = packedCopies(subject, subject.scaled(LOAD.repositories));
  const ids = subject.bareGit
    .at(gitDirs[0])
    .lines(['cat-file', '--batch-all-objects', '--batch-check=%(objectname)']);
  const input = linesFile(sample(ids, LOAD.ids));
  const load = {
    gitDirs,
    input,
    singles: LOAD.singles,
    loops: subject.scaled(LOAD.loops),
    objects: ids.length,
  };
  return {
    amount: `${counted(gitDirs.length, 'repositories')} of ${counted(ids.length, 'objects')}, ${load.loops} loops`,
    maxRuns: 3,
    contenders: [inProcess('packlens', { task: 'manyLoops', ...load }, { isProved: false })],
    checks: [
      reading('memory added, at its peak', 'packlens', 'addedBytes', 'MiB', 600),
      reading('memory left after closing', 'packlens', 'leftBytes', 'MiB', 100),
      reading('threads added', 'packlens', 'addedThreads', '', availableParallelism()),
      reading('event-loop delay, 99th percentile', 'packlens', 'delaySeconds', 'ms', 20),
    ],
  };
}

function planShortLists(subject: Subject): Plan {
  const ids = subject.randomIds(4000);
  const { input, git, packlens } = readers(subject, 'reads', ids);
  const lists = LIST_LENGTHS.flatMap((length) =>
    [false, true].map((awaits) =>
      inProcess(`lists of ${length}, ${awaits ? 'for await' : 'for...of'}`, {
        task: 'shortLists',
        ...subject.place,
        input,
        length,
        awaits,
      }),
    ),
  );
  return {
    amount: counted(ids.length, 'random ids'),
    maxRuns: 3,
    contenders: [untimed(git), { ...packlens, name: 'single reads' }, ...lists],
    checks: lists.map(({ name }) =>
      ratio(`processor time over single reads': ${name}`, [name, 'single reads'], 'cpuSeconds', {
        target: { atMost: 1 },
      }),
    ),
  };
}

export const GUEST_WORKLOADS: Workload[] = [
  {
    name: 'short-lists',
    title: 'readMany() of short lists, against single reads',
    about: `The same ids, cut into lists of each length. ${FROM_OPENING}`,
    mostObjects: MANY_OBJECTS,
    plan: planShortLists,
  },
  {
    name: 'many-loops',
    title: 'many repositories and loops in one process',
    about:
      `It opens copies of the repository and reads ${LOAD.singles} objects from each. Then the loops run at once, ` +
      `each in its own copy: \`for await\` over readMany() of ${counted(LOAD.ids, 'ids')}, then over scan(). ` +
      'Each must give the right number of objects. The delay is measured while they run.',
    mostObjects: FEW_OBJECTS,
    plan: planManyLoops,
  },
];
