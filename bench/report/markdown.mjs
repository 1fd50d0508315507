// One or more results as Markdown: the ratios against git, every figure with its target, and the times.
import * as format from './format.mjs';
import { checksSideBySide } from './side-by-side.mjs';

export function markdownReport(results) {
  const names = results.map((result) => result.repository.name);
  const rows = checksSideBySide(results);
  const againstGit = rows
    .filter((row) => row.againstGit)
    .map((row) => [row.againstGit, ...row.checks.map((check) => (check ? format.figure(check) : '-'))]);
  const figures = rows.map((row, index) => [
    row.title === rows[index - 1]?.title ? '' : row.title,
    row.label,
    ...row.checks.map(figureWithTarget),
  ]);
  return [
    '## Speed against git',
    table(['workload', ...names], againstGit),
    '## Figures and targets',
    table(['workload', 'figure', ...names], figures),
    ...results.flatMap(times),
    format.MEMORY_NOTE,
  ].join('\n\n');
}

/** A target that is set for another history is left out. */
function figureWithTarget(check) {
  if (check === undefined) return '-';
  if (check.met === undefined || check.target.setFor) return format.figure(check);
  return `${format.figure(check)} (${format.target(check)}: ${check.met ? 'met' : '**missed**'})`;
}

function times({ repository, setup, workloads }) {
  const rows = workloads.flatMap(({ name, contenders }) =>
    contenders.map((one, index) => [index === 0 ? name : '', one.name, ...format.contenderCells(one)]),
  );
  const notes = workloads.map((workload) =>
    escape([`- \`${workload.name}\`:`, workload.note ?? [], format.remarks(workload)].flat().join(' ')),
  );
  return [
    `## Times on ${repository.name}`,
    `${format.describeRepository(repository)}. ${format.describeSetup(setup)}.`,
    table(['workload', 'contender', ...format.CONTENDER_COLUMNS], rows),
    notes.join('\n'),
  ];
}

const escape = (text) => text.replace(/[|<]/g, '\\$&').replaceAll('\n', ' ');

function table(head, rows) {
  return [head, head.map(() => '---'), ...rows].map((row) => `| ${row.map(escape).join(' | ')} |`).join('\n');
}
