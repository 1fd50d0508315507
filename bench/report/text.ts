// One result as tables for a terminal, with the targets that the project has set itself.
import type { Result, WorkloadResult } from '../result';
import * as format from './format';

const WIDTH = 100;

export function textReport({ repository, setup, seconds, workloads }: Result): string {
  const head = [format.describeRepository(repository), format.describeSetup(setup), format.MEMORY_NOTE];
  return [head.join('\n'), ...workloads.map(section), summary(workloads, seconds)].join('\n\n');
}

function section(workload: WorkloadResult): string {
  const { name, title, note, contenders, checks } = workload;
  const times = contenders.map((contender) => [contender.name, ...format.contenderCells(contender)]);
  const figures = checks.map((check) => [
    check.label,
    format.figure(check),
    format.target(check),
    format.verdict(check),
  ]);
  const body = [
    ...(note ? wrap(note) : []),
    ...(times.length > 0 ? align([['', ...format.CONTENDER_COLUMNS], ...times], [1, 2, 3, 4]) : []),
    ...format.remarks(workload),
    ...(figures.length > 0 ? ['', ...align(figures, [1])] : []),
  ];
  return [`${name}: ${title}`, ...body.map((line) => `  ${line}`.trimEnd())].join('\n');
}

function summary(workloads: WorkloadResult[], seconds: number): string {
  const judged = workloads.flatMap(({ name, checks }) =>
    checks.filter((check) => check.target).map((check) => ({ name, ...check })),
  );
  const lines = judged
    .filter((check) => !check.met)
    .map(
      (check) => `  ${check.name}: ${check.label}: ${format.figure(check)}, target ${format.target(check)}`,
    );
  const failed = workloads.filter((workload) => workload.error).map(({ name }) => `  ${name}: FAILED`);
  const count = `${judged.length - lines.length} of ${judged.length} targets met, in ${seconds.toFixed(0)} s`;
  return [count, ...lines, ...failed].join('\n');
}

function wrap(text: string): string[] {
  return text.match(new RegExp(`\\S.{0,${WIDTH - 3}}(?= |$)|\\S+`, 'g')) ?? [];
}

function align(rows: string[][], rightAligned: number[]): string[] {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const pad = (cell: string, column: number): string =>
    cell[rightAligned.includes(column) ? 'padStart' : 'padEnd'](widths[column]);
  return rows.map((row) => row.map(pad).join('   '));
}
