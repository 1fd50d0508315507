// The options in front of the subcommand. Unlike a subcommand's, they cannot be abbreviated.
import { fromByteString, toByteString } from '../byte-string';
import type { ContextOptions } from '../git-dir/context';
import { systemReason } from './descriptors';
import { Fatal, UsageError } from './diagnostics';

export const GLOBAL_USAGE = `usage: packlens [-v | --version] [-h | --help] [-C <path>] [-c <name>=<value>]
                [--config-env=<name>=<variable>] [--git-dir=<path>] [--work-tree=<path>]
                [--bare] [--no-replace-objects] [-P | --no-pager] <command> [<args>]
`;

/** The options that take a value, each with git's complaint when it has none. */
const MISSING_VALUE = new Map([
  ['-C', "no directory given for '-C' option"],
  ['-c', '-c expects a configuration string'],
  ['--config-env', 'no config key given for --config-env'],
  ['--git-dir', "no directory given for '--git-dir' option"],
  ['--work-tree', "no directory given for '--work-tree' option"],
  ['--namespace', 'no namespace given for --namespace'],
  ['--attr-source', 'no attribute source given for --attr-source'],
]);

/** Wrappers pass these to every git command. They turn off what packlens never does, or concern others. */
const WITHOUT_EFFECT = [
  '-p',
  '--paginate',
  '-P',
  '--no-pager',
  '--no-advice',
  '--no-lazy-fetch',
  '--no-optional-locks',
  '--literal-pathspecs',
  '--no-literal-pathspecs',
  '--glob-pathspecs',
  '--noglob-pathspecs',
  '--icase-pathspecs',
  '--namespace',
  '--attr-source',
];

const COMMANDS_IN_DISGUISE = ['-h', '--help', '-v', '--version'];

type ConfigPair = readonly [key: string, value: string | null];

/** Obeys `-C` at once. Returns how to open the repository, and the arguments from the subcommand on. */
export function parseGlobalOptions(args: readonly string[]): { options: ContextOptions; rest: string[] } {
  const config: ConfigPair[] = [];
  const options: ContextOptions = { env: process.env, config };
  const rest = [...args];
  while (rest[0]?.startsWith('-') && !COMMANDS_IN_DISGUISE.includes(rest[0])) {
    const [flag, value] = takeOption(rest);
    if (flag === '-C') changeDirectory(value);
    else if (flag === '-c') config.push(splitAtEquals(value));
    else if (flag === '--config-env') config.push(pairFromEnvironment(value));
    else if (flag === '--git-dir') options.gitDir = fromByteString(value);
    else if (flag === '--work-tree') options.workTree = fromByteString(value);
    else if (flag === '--no-replace-objects') options.replaceRefs = false;
    else if (flag === '--bare') {
      options.bare = true;
      // The folder that is current now, whatever `-C` follows.
      options.gitDir ??= process.env.GIT_DIR ?? process.cwd();
    } else if (!WITHOUT_EFFECT.includes(flag)) throw new UsageError(`unknown option: ${flag}`, GLOBAL_USAGE);
  }
  return { options, rest };
}

/** Removes the first option and its value from `args`. */
function takeOption(args: string[]): [flag: string, value: string] {
  const [arg] = args.splice(0, 1);
  const [flag, attached] = splitAtEquals(arg);
  if (attached !== null && flag.startsWith('--') && MISSING_VALUE.has(flag)) return [flag, attached];
  const complaint = MISSING_VALUE.get(arg);
  if (complaint === undefined) return [arg, ''];
  const value = args.shift();
  if (value === undefined) throw new UsageError(complaint, GLOBAL_USAGE);
  return [arg, value];
}

function splitAtEquals(text: string): ConfigPair {
  const equals = text.indexOf('=');
  return equals < 0 ? [text, null] : [text.slice(0, equals), text.slice(equals + 1)];
}

function pairFromEnvironment(spec: string): ConfigPair {
  const equals = spec.lastIndexOf('=');
  if (equals < 0) throw new Fatal(`invalid config format: ${spec}`);
  const key = spec.slice(0, equals);
  const variable = spec.slice(equals + 1);
  if (variable === '') throw new Fatal(`missing environment variable name for configuration '${key}'`);
  const value = process.env[fromByteString(variable)];
  if (value === undefined) {
    throw new Fatal(`missing environment variable '${variable}' for configuration '${key}'`);
  }
  return [key, toByteString(value)];
}

function changeDirectory(path: string): void {
  try {
    if (path !== '') process.chdir(fromByteString(path));
  } catch (error) {
    throw new Fatal(`cannot change to '${path}': ${systemReason(error)}`);
  }
}
