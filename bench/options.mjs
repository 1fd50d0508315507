import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { WORKLOADS } from './workloads/all.mjs';

export class UsageError extends Error {}

export function usage() {
  return `usage: npm run -s bench -- [<repository>] [<options>]

With no repository, one is generated. The repository is only read.

  --only <names>     the workloads to run, separated by commas
  --runs <n>         time each contender n times, instead of as often as the budget allows
  --budget <s>       seconds of repeats for a contender, or 8 times that if it has a target (default 1)
  --scale <factor>   multiplies the size of samples and generated repositories (default 1)
  --git <path>       the git to compare with (default: git)
  --name <text>      what reports call the repository
  --json             print the result as JSON
  --markdown         print Markdown tables
  --chart <file>     draw the ratios against git as SVG
  --from <file>      report on a saved JSON result instead of measuring; may be repeated

workloads:
${WORKLOADS.map(({ name, title }) => `  ${name.padEnd(19)}${title}`).join('\n')}`;
}

const text = { type: 'string' };
const flag = { type: 'boolean' };
const OPTIONS = {
  only: { ...text, multiple: true },
  runs: text,
  budget: { ...text, default: '1' },
  scale: { ...text, default: '1' },
  git: { ...text, default: 'git' },
  name: text,
  json: flag,
  markdown: flag,
  chart: text,
  from: { ...text, multiple: true },
  help: { ...flag, short: 'h' },
};

export function parseOptions(args) {
  let values, positionals;
  try {
    ({ values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true }));
  } catch (error) {
    throw new UsageError(error.message);
  }
  if (positionals.length > 1) throw new UsageError('give one repository at most');
  if (values.from && (positionals.length > 0 || values.json)) {
    throw new UsageError('--from goes with neither a repository nor --json');
  }
  if (values.json && values.markdown) throw new UsageError('give --json or --markdown, not both');

  // npm runs scripts at the package's root, but the user's paths start from where they typed them.
  const path = (given) => given && resolve(process.env.INIT_CWD ?? '.', given);
  return {
    ...values,
    repository: path(positionals[0]),
    chart: path(values.chart),
    from: values.from?.map(path),
    git: values.git.includes('/') ? path(values.git) : values.git,
    runs: values.runs === undefined ? undefined : Math.ceil(positive('runs', values.runs)),
    budget: positive('budget', values.budget),
    scale: positive('scale', values.scale),
    workloads: values.only ? select(values.only.flatMap((names) => names.split(','))) : WORKLOADS,
  };
}

function positive(option, given) {
  const value = Number(given);
  if (Number.isFinite(value) && value > 0) return value;
  throw new UsageError(`--${option} expects a number above 0, received '${given}'`);
}

function select(names) {
  const unknown = names.find((name) => !WORKLOADS.some((workload) => workload.name === name));
  if (unknown !== undefined) throw new UsageError(`no workload is named '${unknown}'; --help lists them`);
  return WORKLOADS.filter((workload) => names.includes(workload.name));
}
