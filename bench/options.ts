import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { WORKLOADS } from './workloads/all';
import type { Workload } from './workloads/workload';

export class UsageError extends Error {}

export function usage(): string {
  return `usage: npm run -s bench -- [<repository>] [<options>]

With no repository, one is generated. The repository is only read.

  --only <names>     the workloads to run, separated by commas
  --skip <names>     the workloads to leave out
  --all              add /dev/null and one thread to the command's workloads, and run what is
                     otherwise left out as too slow on a large repository
  --runs <n>         time each contender n times, instead of three and more as the budget allows
  --budget <s>       the seconds within which a contender runs more than three times (default 1)
  --scale <factor>   multiplies the size of samples and generated repositories (default 1)
  --git <path>       the git to compare with (default: git)
  --node <path>      another Node for the workload 'load'; may be repeated
  --baseline <path>  a built checkout of packlens, to be timed beside this one
  --no-rivals        time only packlens; git still proves the answers
  --name <text>      what reports call the repository
  --save <file>      write the result as JSON after each workload
  --json             print the result as JSON
  --markdown         print the whole report as Markdown
  --headline         print the README's table
  --chart <file>     draw that table as SVG
  --from <file>      report on a saved JSON result instead of measuring; may be repeated

workloads:
${WORKLOADS.map(({ name, title }) => `  ${name.padEnd(19)}${title}`).join('\n')}`;
}

const text = { type: 'string' } as const;
const texts = { type: 'string', multiple: true } as const;
const flag = { type: 'boolean' } as const;
const OPTIONS = {
  only: texts,
  skip: texts,
  all: flag,
  runs: text,
  budget: { ...text, default: '1' },
  scale: { ...text, default: '1' },
  git: { ...text, default: 'git' },
  node: texts,
  baseline: text,
  'no-rivals': flag,
  name: text,
  save: text,
  json: flag,
  markdown: flag,
  headline: flag,
  chart: text,
  from: texts,
  help: { ...flag, short: 'h' },
} as const;

export type Options = ReturnType<typeof parseOptions>;

// npm runs scripts at the package's root, but the user's paths start from where they typed them.
const typedPath = (given: string): string => resolve(process.env.INIT_CWD ?? '.', given);
const program = (given: string): string => (given.includes('/') ? typedPath(given) : given);

export function parseOptions(args: string[]) {
  const { values, positionals } = split(args);
  if (positionals.length > 1) throw new UsageError('give one repository at most');
  if (values.from && (positionals.length > 0 || values.json || values.save)) {
    throw new UsageError('--from goes with neither a repository, --json nor --save');
  }
  if ([values.json, values.markdown, values.headline].filter(Boolean).length > 1) {
    throw new UsageError('give only one of --json, --markdown and --headline');
  }

  const [repository, chart, save, baseline] = [
    positionals[0],
    values.chart,
    values.save,
    values.baseline,
  ].map((given) => (given ? typedPath(given) : undefined));
  if (save && !existsSync(dirname(save))) throw new UsageError(`--save: ${dirname(save)} does not exist`);
  if (baseline && !existsSync(join(baseline, 'dist/cli.js'))) {
    throw new UsageError(`--baseline expects a built checkout, but ${baseline} has no dist/cli.js`);
  }
  const skipped = select(values.skip ?? []);
  return {
    ...values,
    repository,
    chart,
    save,
    baseline,
    from: values.from?.map(typedPath),
    git: program(values.git),
    nodes: (values.node ?? []).map(program),
    noRivals: values['no-rivals'],
    runs: values.runs === undefined ? undefined : Math.ceil(positive('runs', values.runs)),
    budget: positive('budget', values.budget),
    scale: positive('scale', values.scale),
    workloads: (values.only ? select(values.only) : WORKLOADS).filter((one) => !skipped.includes(one)),
  };
}

function split(args: string[]) {
  try {
    return parseArgs({ args, options: OPTIONS, allowPositionals: true });
  } catch (error) {
    throw new UsageError((error as Error).message);
  }
}

function positive(option: string, given: string): number {
  const value = Number(given);
  if (Number.isFinite(value) && value > 0) return value;
  throw new UsageError(`--${option} expects a number above 0, received '${given}'`);
}

function select(lists: string[]): Workload[] {
  const names = lists.flatMap((list) => list.split(','));
  const unknown = names.find((name) => !WORKLOADS.some((workload) => workload.name === name));
  if (unknown !== undefined) throw new UsageError(`no workload is named '${unknown}'; --help lists them`);
  return WORKLOADS.filter((workload) => names.includes(workload.name));
}
