// One or more results as Markdown, for users: the ratios against git, then each workload's times. It has no targets.
import type { Absence, Figure, Result, Timing, WorkloadResult } from '../result';
import * as format from './format';
import { type Ratios, ratiosAgainstGit, type Row, sideBySide } from './rows';

const RATIO_NOTE = 'Above 1x packlens is faster. The portable backend is in brackets.';
const TIME_NOTE = 'A time is the median, followed by the fastest and the slowest run and the number of runs.';

export function headlineTable(results: Result[]): string {
  return `${ratioTable(results, ratiosAgainstGit(results, 'headline'))}\n\n${RATIO_NOTE}`;
}

export function markdownReport(results: Result[]): string {
  const names = results.map((result) => result.repository.name);
  const setups = new Set(results.map(({ setup }) => `${format.describeSetup(setup)}.`));
  const workloads = sideBySide(
    results.map((result) => result.workloads),
    (workload) => workload.name,
  );
  return [
    '## Speed against git',
    ratioTable(results, ratiosAgainstGit(results)),
    RATIO_NOTE,
    '## Times',
    ...setups,
    results.map(({ repository }) => `- ${format.describeRepository(repository)}`).join('\n'),
    `${TIME_NOTE} ${format.MEMORY_NOTE}`,
    ...workloads.flatMap((row) => section(row, names)),
  ].join('\n\n');
}

function ratioTable(results: Result[], rows: Ratios[]): string {
  const cell = (figure?: Figure): string =>
    figure?.value === undefined ? '-' : format.roughRatio(figure.value);
  return table(
    ['workload', ...results.map((result) => result.repository.name)],
    rows.map(({ label, native, portable }) => [
      label,
      ...native.map((figure, at) => cell(figure) + (portable?.[at] ? ` (${cell(portable[at])})` : '')),
    ]),
  );
}

function section({ key, cells }: Row<WorkloadResult>, names: string[]): string[] {
  const [{ title, about, note }] = cells.filter((workload) => workload !== undefined);
  const remarks = cells.flatMap((workload, at) =>
    (workload ? format.remarks(workload) : []).map((remark) => `- ${names[at]}: ${escape(remark)}`),
  );
  // A repository on which the workload did not run gets no column.
  const ran = cells.flatMap((workload, at) =>
    workload?.contenders.length ? [{ ...workload, on: names[at] }] : [],
  );
  function rows<T>(
    listOf: (workload: WorkloadResult) => T[],
    keyOf: (item: T) => string,
    word: (item: T) => string,
  ) {
    return sideBySide(ran.map(listOf), keyOf).map((row) => [
      row.key,
      ...row.cells.map((item) => (item ? word(item) : '-')),
    ]);
  }
  const body = [
    ...rows(
      ({ amount }) => (amount ? [amount] : []),
      () => 'input',
      String,
    ),
    ...rows(
      ({ contenders }) => contenders,
      ({ name }) => name,
      timeWithSpread,
    ),
    ...rows(
      ({ checks }) => checks,
      ({ label }) => label,
      (figure) => `**${format.figure(figure)}**`,
    ),
  ];
  return [
    `### ${escape(title)}`,
    about ?? note ?? '',
    ran.length > 0 ? table([`\`${key}\``, ...ran.map(({ on }) => on)], body) : '',
    remarks.join('\n'),
  ].filter(Boolean);
}

function timeWithSpread(contender: Timing | Absence): string {
  const [median, range, runs] = format.contenderCells(contender);
  return range ? `${median} (${range}, ${runs})` : median;
}

const escape = (text: string): string => text.replace(/[|<]/g, '\\$&').replaceAll('\n', ' ');

function table(head: string[], rows: string[][]): string {
  return [head, head.map(() => '---'), ...rows].map((row) => `| ${row.map(escape).join(' | ')} |`).join('\n');
}
