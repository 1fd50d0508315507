// The library's scan: threads, memory, the distance from the floor, and growth.
import { MIB, peakMemory, speedup } from '../harness/checks.mjs';
import { inCheckout, inProcess, wholeProcess } from '../harness/contenders.mjs';
import { outputOf } from '../harness/process.mjs';
import { generateRepository } from '../subject/history.mjs';
import { generateLargeDeltas } from '../subject/large-deltas.mjs';
import { Subject } from '../subject/subject.mjs';
import { everyObject, ID_ORDER } from './batch.mjs';

const MEMORY_BOUND_MIB = 400;
/** "About tenfold", for ten times the objects. */
const GROWTH_BOUND = 11;
const LARGE_BLOBS = { count: 48, size: 16 * MIB };

function ratio(label, of, figure, more) {
  return { label, of, value: (a, b) => a[figure] / b[figure], unit: 'x', ...more };
}

function planScan(subject) {
  // The floor is no part of the package, so it gets a bundle of its own.
  outputOf([process.execPath, inCheckout('scripts/bundle.mjs'), 'floor']);
  const bundle = inCheckout('build/floor.js');
  const scan = (name, settings) => inProcess(name, subject.job('scan', settings));
  const floor = (name, threads) =>
    inProcess(name, subject.job('floor', { bundle, threads }), { proved: false });
  return {
    note:
      'Every object, borrowed unless copied; timed in a new process, from opening to the last object. ' +
      'The floor only inflates each pack entry once: it applies no delta and delivers nothing.',
    contenders: [
      everyObject(subject.git),
      scan('1 thread', { threads: 1, borrow: true }),
      scan('2 threads', { threads: 2, borrow: true }),
      scan('2 threads, copied', { threads: 2 }),
      floor('floor, 1 thread', 1),
      floor('floor, 2 threads', 2),
    ],
    checks: [
      speedup('2 threads', '1 thread', { target: { atLeast: 1.6 } }),
      ratio('time over the floor, 1 thread', ['1 thread', 'floor, 1 thread'], 'seconds'),
      ratio('time over the floor, 2 threads', ['2 threads', 'floor, 2 threads'], 'seconds'),
      peakMemory('2 threads', MEMORY_BOUND_MIB),
      peakMemory('2 threads, copied', MEMORY_BOUND_MIB),
    ],
  };
}

async function planLargeDeltas({ bareGit, scale }) {
  const { count, size } = { ...LARGE_BLOBS, size: Math.ceil(LARGE_BLOBS.size * scale) };
  const threads = 2;
  const gitDir = await generateLargeDeltas(bareGit, { count, size });
  return {
    note: `A generated delta tree of ${count} blobs of ${(size / MIB).toFixed(1)} MiB each, borrowed.`,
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

async function planScaling({ bareGit, scale }) {
  const contenders = [];
  const files = Math.ceil(200 * Math.min(1, scale));
  for (const [size, commits] of Object.entries({ small: 2000 * scale, large: 20_000 * scale })) {
    const subject = new Subject(bareGit, await generateRepository(bareGit, { commits, files }), scale);
    const sorted = ['cat-file', '--buffer', '--batch-all-objects', '--batch'];
    const members = [
      everyObject(subject.git),
      inProcess(`scan, ${size}`, subject.job('scan', { borrow: true })),
      wholeProcess(`id order, ${size}`, subject.packlens(...sorted), { shape: ID_ORDER }),
    ];
    contenders.push(...members.map((member) => ({ ...member, group: size })));
  }
  const growth = (figure, label, name, more = { target: { atMost: GROWTH_BOUND } }) =>
    ratio(`growth of ${label}`, [`${name}, large`, `${name}, small`], figure, more);
  return {
    note: "Two generated histories, one ten times as long: the library's scan, and the command's --batch in id order.",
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

export const SCAN_WORKLOADS = [
  { name: 'scan', title: 'scan(), and the floor', plan: planScan },
  { name: 'large-deltas', title: 'scan(), a delta tree of large blobs', plan: planLargeDeltas },
  { name: 'scaling', title: 'ten times the objects', plan: planScaling },
];
