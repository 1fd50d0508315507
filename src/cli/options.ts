// A subcommand's options, spelled as git accepts them: `-ab` clusters, unique abbreviations of long
// names, `--no-` forms, options after operands, and `--`.
import { HelpRequest, UsageError } from './diagnostics';
import { helpText } from './help';
import type { Option, Syntax } from './syntax';

/** Calls `set` and `unset` in the order given. Returns the operands. */
export function parseOptions(args: readonly string[], syntax: Syntax): string[] {
  const operands: string[] = [];
  const rest = args.toReversed();
  for (let arg = rest.pop(); arg !== undefined; arg = rest.pop()) {
    if (arg === '--' || arg === '--end-of-options') return operands.concat(rest.reverse());
    if (arg === '--help' || arg === '--help-all') throw new HelpRequest(helpText(syntax));
    if (arg.startsWith('--')) applyLong(arg.slice(2), rest, syntax);
    else if (arg.length < 2 || arg[0] !== '-') operands.push(arg);
    else applyCluster(arg.slice(1), syntax);
  }
  return operands;
}

/** A wrong combination of options or operands: the complaint, then the help. */
export function misuse(complaint: string, syntax: Syntax): UsageError {
  return new UsageError(`fatal: ${complaint}\n`, helpText(syntax));
}

function optionsOf(syntax: Syntax): Option[] {
  return syntax.options.filter((option) => typeof option !== 'string');
}

function applyCluster(letters: string, syntax: Syntax): void {
  const options = optionsOf(syntax);
  const lacksDash =
    letters.length >= 3 &&
    (letters.startsWith('no-') || options.some(({ flag }) => flag.startsWith(`--${letters}`)));
  for (const [position, letter] of [...letters].entries()) {
    const option = options.find(({ flag }) => flag === `-${letter}`);
    option?.set(undefined);
    if (lacksDash) throw new UsageError(`error: did you mean \`--${letters}\` (with two dashes)?`);
    if (option) continue;
    if (letter === 'h') throw new HelpRequest(helpText(syntax));
    const complaint =
      letter < '\x80'
        ? `unknown switch \`${letter}'`
        : `unknown non-ascii option in string: \`-${letters.slice(position)}'`;
    throw new UsageError(`error: ${complaint}`, helpText(syntax));
  }
}

/** `rest` holds the later arguments, the next one last. */
function applyLong(arg: string, rest: string[], syntax: Syntax): void {
  const equals = arg.indexOf('=');
  let value = equals < 0 ? undefined : arg.slice(equals + 1);
  const { name, option } = findLong(equals < 0 ? arg : arg.slice(0, equals), arg, syntax);
  const negated = option.flag !== `--${name}`;
  if (value !== undefined && (negated || !option.value)) {
    throw new UsageError(`error: option \`${name}' takes no value`);
  }
  if (negated) return option.unset?.();
  if (option.value && !option.valueIsOptional) {
    value ??= rest.pop();
    if (value === undefined) throw new UsageError(`error: option \`${name}' requires a value`);
  }
  option.set(value);
}

function findLong(typed: string, arg: string, syntax: Syntax): { name: string; option: Option } {
  const spellings = optionsOf(syntax)
    .filter(({ flag }) => flag.startsWith('--'))
    .flatMap((option) => {
      const name = option.flag.slice(2);
      return [{ name, option }, ...(option.unset ? [{ name: `no-${name}`, option }] : [])];
    });
  const exact = spellings.find(({ name }) => name === typed);
  if (exact) return exact;
  // Less than a whole `no-` stands for a negation only if no value is attached.
  const mayNegate = typed === arg || typed.startsWith('no-');
  const matches = spellings.filter(
    ({ name }) => name.startsWith(typed) && (mayNegate || !name.startsWith('no-')),
  );
  if (matches.length === 1) return matches[0];
  if (matches.length === 0) throw new UsageError(`error: unknown option \`${arg}'`, helpText(syntax));
  const [one, other] = matches.slice(-2);
  throw new UsageError(
    `error: ambiguous option: ${arg} (could be --${one.name} or --${other.name})`,
    helpText(syntax),
  );
}
