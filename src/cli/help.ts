import type { Option, Syntax } from './syntax';

const HELP_COLUMN = 26;

/** The text of `-h`, in the shape of git's, which scripts search for flags. */
export function helpText({ forms, options }: Syntax): string {
  const lines = forms.map((form, rank) => `${rank === 0 ? 'usage' : '   or'}: packlens ${form}`);
  if (typeof options[0] === 'object') lines.push('');
  for (const option of options) {
    if (typeof option === 'string') lines.push('', option);
    else if (option.help !== undefined) lines.push(helpLine(spelling(option), option.help));
  }
  return `${lines.join('\n')}\n\n`;
}

export function helpLine(subject: string, help: string): string {
  const start = `    ${subject}`;
  if (start.length < HELP_COLUMN) return start.padEnd(HELP_COLUMN) + help;
  return `${start}\n${' '.repeat(HELP_COLUMN)}${help}`;
}

function spelling({ flag, value, valueIsOptional, unset }: Option): string {
  const name = unset ? `--[no-]${flag.slice(2)}` : flag;
  if (value === undefined) return name;
  return valueIsOptional ? `${name}[=<${value}>]` : `${name} <${value}>`;
}
