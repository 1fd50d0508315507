// What `verify`, `stats` and `explain` share: their one option, and how they print.
import type { RepositoryContext } from '../../git-dir/context';
import type { Store } from '../../store/store';
import { printable } from '../diagnostics';
import { misuse, parseOptions } from '../options';
import { stdout } from '../output';

const UNITS = ['KiB', 'MiB', 'GiB', 'TiB'];

/** Parses `<name> [--json] <operands>`. */
export function parseReportArguments(
  name: string,
  operandNames: readonly string[],
  args: readonly string[],
): { json: boolean; operands: string[] } {
  let json = false;
  const syntax = {
    forms: [[name, '[--json]', ...operandNames].join(' ')],
    options: [{ flag: '--json', help: 'print JSON instead of text', set: () => void (json = true) }],
  };
  const operands = parseOptions(args, syntax);
  if (operands.length > operandNames.length) throw misuse('too many arguments', syntax);
  if (operands.length < operandNames.length)
    throw misuse(`${operandNames[operands.length]} required`, syntax);
  return { json, operands };
}

/** These commands look at the store's files, which its interface hides from all other callers. */
export function storeOf(context: RepositoryContext): Store {
  return context.store as Store;
}

export function printJson(value: unknown): void {
  // JSON escapes the C0 controls, but not DEL or the C1 range, which terminals obey too.
  const escape = (control: string): string => `\\u00${control.charCodeAt(0).toString(16)}`;
  stdout.text(`${JSON.stringify(value, null, 2).replace(/[\x7f-\x9f]/g, escape)}\n`);
}

/** Any line may hold a name from the repository, so all are escaped. */
export function printLines(lines: readonly string[]): void {
  for (const line of lines) stdout.text(`${printable(line)}\n`);
}

export function formatCount(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function counted(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

export function formatBytes(bytes: number): string {
  const power = Math.min(UNITS.length, Math.floor(Math.log2(bytes + 0.5) / 10));
  return power < 1 ? `${bytes} B` : `${(bytes / 1024 ** power).toFixed(1)} ${UNITS[power - 1]}`;
}

/** Indented columns. `alignment` has an `l` or an `r` for each. */
export function table(alignment: string, rows: readonly (readonly string[])[]): string[] {
  const widths = [...alignment].map((_, i) => rows.reduce((width, row) => Math.max(width, row[i].length), 0));
  const pad = (cell: string, i: number): string =>
    alignment[i] === 'r' ? cell.padStart(widths[i]) : cell.padEnd(widths[i]);
  return rows.map((row) => `  ${row.map(pad).join('  ')}`.trimEnd());
}
