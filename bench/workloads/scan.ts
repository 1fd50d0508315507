// The library's scan: threads, memory, shards, the distance from the floor, and growth.
import { type Check, MIB, peakMemory, ratio, speedup } from '../harness/checks';
import { type Contender, FLOOR, floorEnv, inGroup, inProcess, wholeProcess } from '../harness/contenders';
import type { Sample } from '../result';
import { generateRepository } from '../subject/history';
import { generateLargeDeltas } from '../subject/large-deltas';
import { Subject } from '../subject/subject';
import type { Scanning } from '../worker/bulk';
import { everyObject, ID_ORDER } from './batch';
import { counted, MANY_OBJECTS, type Plan, type Workload } from './workload';

const MEMORY_BOUND_MIB = 400;
/** "About tenfold", for ten times the objects. */
const GROWTH_BOUND = 11;
const LARGE_BLOBS = { count: 48, size: 16 * MIB };
const SHARDS = 4;

function scan(name: string, { place }: Subject, settings: Scanning & { threads?: number }): Contender {
  return inProcess(name, { task: 'scan', ...place, ...settings });
}

function planScan(subject: Subject): Plan {
  const floor = (name: string, threads: number): Contender =>
    inProcess(
      name,
      { task: 'floor', ...subject.place, bundle: FLOOR, threads },
      { isRival: true, isProved: false, env: floorEnv() },
    );
  return {
    amount: counted(subject.ids().length, 'objects'),
    contenders: [
      everyObject(subject.git),
      scan('1 thread', subject, { threads: 1, borrow: true }),
      scan('2 threads', subject, { threads: 2, borrow: true }),
      scan('2 threads, copied', subject, { threads: 2 }),
      floor('floor, 1 thread', 1),
      floor('floor, 2 threads', 2),
    ],
    checks: [
      speedup('2 threads', '1 thread', { target: { atLeast: 1.6 } }),
      ratio('time of copied over borrowed', ['2 threads, copied', '2 threads'], 'seconds', {
        target: { atMost: 1.4 },
      }),
      ratio('time over the floor, 1 thread', ['1 thread', 'floor, 1 thread'], 'seconds'),
      ratio('time over the floor, 2 threads', ['2 threads', 'floor, 2 threads'], 'seconds'),
      peakMemory('2 threads', MEMORY_BOUND_MIB),
      peakMemory('2 threads, copied', MEMORY_BOUND_MIB),
    ],
  };
}

function planShards(subject: Subject): Plan {
  const splits = [
    scan('by id', subject, { borrow: true, shards: SHARDS }),
    scan('by delta tree', subject, { borrow: true, shards: SHARDS, byDeltaTree: true }),
  ];
  return {
    amount: counted(subject.ids().length, 'objects'),
    contenders: [everyObject(subject.git), scan('one scan', subject, { borrow: true }), ...splits],
    checks: splits.map(({ name }) =>
      ratio(`time of all shards over one scan, ${name}`, [name, 'one scan'], 'seconds'),
    ),
  };
}

async function planLargeDeltas({ bareGit, scale }: Subject): Promise<Plan> {
  const { count, size } = { ...LARGE_BLOBS, size: Math.ceil(LARGE_BLOBS.size * scale) };
  const threads = 2;
  const gitDir = await generateLargeDeltas(bareGit, count, size);
  return {
    amount: `${count} blobs of ${(size / MIB).toFixed(1)} MiB`,
    maxRuns: 3,
    contenders: [
      everyObject(bareGit.at(gitDir)),
      inProcess('packlens', { task: 'scan', gitDir, borrow: true, threads }),
    ],
    // The bound that docs/guarantees.md states for the full-size tree.
    checks: [
      peakMemory('packlens', Math.floor((3 * threads * (Math.log2(count) + 3) * LARGE_BLOBS.size) / MIB)),
    ],
  };
}

async function planScaling({ bareGit, scale }: Subject): Promise<Plan> {
  const contenders: Contender[] = [];
  const files = Math.ceil(200 * Math.min(1, scale));
  for (const [size, commits] of Object.entries({ small: 2000 * scale, large: 20_000 * scale })) {
    const subject = new Subject(bareGit, await generateRepository(bareGit, { commits, files }), scale);
    const sorted = subject.packlens('cat-file', '--buffer', '--batch-all-objects', '--batch');
    const members = [
      everyObject(subject.git),
      scan(`scan, ${size}`, subject, { borrow: true }),
      wholeProcess(`id order, ${size}`, sorted, { shape: ID_ORDER }),
    ];
    contenders.push(...inGroup(size, members));
  }
  const bounded = { target: { atMost: GROWTH_BOUND } };
  const growth = (figure: keyof Sample, label: string, name: string, more: Partial<Check> = bounded): Check =>
    ratio(`growth of ${label}`, [`${name}, large`, `${name}, small`], figure, more);
  return {
    maxRuns: 3,
    contenders,
    checks: [
      growth('objects', 'the number of objects', 'scan', {}),
      growth('seconds', 'time, scan', 'scan'),
      growth('peakBytes', 'memory, scan', 'scan'),
      growth('seconds', 'time, id order', 'id order'),
      growth('peakBytes', 'memory, id order', 'id order'),
    ],
  };
}

export const SCAN_WORKLOADS: Workload[] = [
  {
    name: 'scan',
    title: 'scan(), and the floor',
    about:
      'Every object, borrowed unless copied; timed in a new process, from opening to the last object. ' +
      'The floor only inflates each pack entry once: it applies no delta and delivers nothing.',
    plan: planScan,
  },
  {
    name: 'shards',
    title: 'scan() in shards',
    about: `${SHARDS} shards, borrowed, one after another in one process and each from a newly opened store.`,
    mostObjects: MANY_OBJECTS,
    plan: planShards,
  },
  {
    name: 'large-deltas',
    title: 'scan(), a delta tree of large blobs',
    about: 'A generated repository, whatever the one given. The data is borrowed.',
    plan: planLargeDeltas,
  },
  {
    name: 'scaling',
    title: 'ten times the objects',
    about:
      "Two generated histories, whatever the one given, one ten times as long: the library's scan, and the " +
      "command's --batch in id order to /dev/null.",
    plan: planScaling,
  },
];
