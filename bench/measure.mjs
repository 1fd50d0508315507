// Runs the chosen workloads on one repository and gathers the result that --json prints.
import { availableParallelism, cpus, totalmem } from 'node:os';
import { judge } from './harness/checks.mjs';
import { PACKLENS } from './harness/contenders.mjs';
import { outputOf } from './harness/process.mjs';
import { endProgress, progress } from './harness/progress.mjs';
import { race } from './harness/race.mjs';
import { Git } from './subject/git.mjs';
import { generateRepository } from './subject/history.mjs';
import { fillPageCache } from './subject/page-cache.mjs';
import { Subject } from './subject/subject.mjs';

export async function measure(options) {
  const started = Date.now();
  const git = new Git(options.git);
  const setup = describeSetup(git);
  const path = options.repository ?? (await generateRepository(git, { commits: 5000 * options.scale }));
  const subject = new Subject(git, path, options.scale);

  const workloads = [];
  for (const [index, workload] of options.workloads.entries()) {
    const report = (step) => progress(`[${index + 1}/${options.workloads.length}] ${workload.name}: ${step}`);
    workloads.push(await runWorkload(workload, subject, { ...options, report }));
  }
  endProgress();

  return {
    repository: {
      name: options.name ?? (options.repository ? subject.name : 'generated'),
      head: subject.head,
      objects: subject.ids().length,
      packBytes: subject.packs.reduce((sum, pack) => sum + pack.size, 0),
    },
    setup: { ...setup, scale: options.scale },
    seconds: (Date.now() - started) / 1000,
    workloads,
  };
}

/**
 * A workload's `plan(subject)` gives `{ note, contenders, checks }`, or `{ skipped }` with a reason.
 * One that fails does not cost the others their results.
 */
async function runWorkload({ name, title, plan }, subject, options) {
  const empty = { name, title, contenders: [], checks: [] };
  try {
    options.report('preparing');
    fillPageCache(subject.packs);
    const planned = await plan(subject);
    if (planned.skipped) return { ...empty, skipped: planned.skipped };
    const contenders = await race(planned, options);
    const checks = planned.checks.map((check) => judge(check, contenders, subject.history));
    return { name, title, note: planned.note, contenders, checks };
  } catch (error) {
    options.report(`FAILED: ${error.message}`);
    return { ...empty, error: error.message };
  }
}

function describeSetup(git) {
  // Without the reason for the backend, whose path has no place in a published result.
  const [version, backend] = outputOf([...PACKLENS, '--version']).split('\n');
  return {
    packlens: `${version}, ${/native|portable/.exec(backend)} backend`,
    git: git.text(['--version']),
    node: process.version,
    platform: `${process.platform}-${process.arch}`,
    cpu: cpus()[0]?.model ?? 'unknown',
    cores: availableParallelism(),
    memoryBytes: totalmem(),
  };
}
