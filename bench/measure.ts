// Runs the chosen workloads on one repository and gathers the result that --json prints.
import { renameSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { judge, speedup } from './harness/checks';
import { type Contender, ofBuild, PACKLENS, untimed } from './harness/contenders';
import { outputOf } from './harness/process';
import { endProgress, progress } from './harness/progress';
import { race } from './harness/race';
import type { Options } from './options';
import type { Result, Setup, WorkloadResult } from './result';
import { Git } from './subject/git';
import { generateRepository } from './subject/history';
import { fillPageCache } from './subject/page-cache';
import { Subject } from './subject/subject';
import { counted, type Plan, type Workload } from './workloads/workload';

export async function measure(options: Options): Promise<Result> {
  const started = Date.now();
  const git = new Git(options.git);
  const setup = describeSetup(git, options.scale);
  const path = options.repository ?? (await generateRepository(git, { commits: 5000 * options.scale }));
  const subject = new Subject(git, path, options.scale);
  const repository = {
    name: options.name ?? (options.repository ? subject.name : 'generated'),
    head: subject.head,
    objects: subject.ids().length,
    packBytes: subject.packs.reduce((sum, pack) => sum + pack.size, 0),
  };

  const result: Result = { repository, setup, seconds: 0, workloads: [] };
  for (const [index, workload] of options.workloads.entries()) {
    const place = `[${index + 1}/${options.workloads.length}] ${workload.name}`;
    const begun = Date.now();
    const outcome = await runWorkload(workload, subject, options, (step) => progress(`${place}: ${step}`));
    result.workloads.push({ ...outcome, seconds: (Date.now() - begun) / 1000 });
    result.seconds = (Date.now() - started) / 1000;
    if (options.save) save(options.save, result);
  }
  endProgress();
  return result;
}

/** Renamed into place, so that a run that is stopped leaves a whole file. */
function save(path: string, result: Result): void {
  writeFileSync(`${path}.tmp`, `${JSON.stringify(result, null, 2)}\n`);
  renameSync(`${path}.tmp`, path);
}

/** A workload that fails does not cost the others their results. */
async function runWorkload(
  { name, title, about, mostObjects = Infinity, plan }: Workload,
  subject: Subject,
  options: Options,
  report: (step: string) => void,
): Promise<WorkloadResult> {
  const empty = { name, title, about, contenders: [], checks: [] };
  if (subject.ids().length > mostObjects && !options.all && !options.only) {
    return {
      ...empty,
      skipped: `it is slow on over ${counted(mostObjects, 'objects')}; --only ${name} runs it`,
    };
  }
  try {
    report('preparing');
    fillPageCache(subject.packs);
    const planned = await plan(subject, options);
    if ('skipped' in planned) return { ...empty, skipped: planned.skipped };
    const chosen = choose(planned, options);
    const contenders = await race(chosen, options, report);
    const checks = chosen.checks.map((check) => judge(check, contenders, subject.history));
    const { amount } = planned;
    return { ...empty, amount, note: amount ? `${amount}. ${about}` : about, contenders, checks };
  } catch (error) {
    const { message } = error as Error;
    report(`FAILED: ${message}`);
    return { ...empty, error: message };
  }
}

/** Leaves out the contenders that were not asked for, with their checks, and adds those of the baseline. */
function choose(plan: Plan, { all, baseline, noRivals }: Options): Plan {
  const wanted = plan.contenders
    .filter((contender) => all || !contender.isExtra)
    .map((contender) => (noRivals && !contender.isOurs ? untimed(contender) : contender));
  const twinOf = (contender: Contender): Contender[] =>
    baseline && contender.isOurs ? [ofBuild(contender, `${contender.name}, baseline`, baseline)] : [];
  const isTimed = (name: string): boolean => wanted.some((one) => one.name === name && one.run);
  return {
    ...plan,
    contenders: wanted.flatMap((contender) => [contender, ...twinOf(contender)]),
    checks: [
      ...plan.checks.filter((check) => check.of.every(isTimed)),
      ...wanted.flatMap((own) =>
        twinOf(own).map((twin) =>
          speedup(own.name, twin.name, { label: `${own.name} against the baseline` }),
        ),
      ),
    ],
  };
}

function describeSetup(git: Git, scale: number): Setup {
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
    scale,
  };
}
