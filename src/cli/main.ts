import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeBackend } from '../backend/select';
import { PacklensError } from '../errors';
import { toByteString } from '../byte-string';
import { openContext } from '../git-dir/context';
import { commandArguments } from './arguments';
import { catFile } from './cat-file/command';
import { ClosedPipe } from './descriptors';
import { Fatal, HelpRequest, report, UsageError, writeError } from './diagnostics';
import { GLOBAL_USAGE, parseGlobalOptions } from './global-options';
import { helpLine } from './help';
import { explain } from './inspect/explain';
import { stats } from './inspect/stats';
import { verify } from './inspect/verify';
import { stdout } from './output';
import { storeOptions } from './store-options';
import type { Subcommand } from './subcommand';

// Each is named inside a function, so that its code loads only when it runs.
const SUBCOMMANDS: readonly { name: string; summary: string; run: Subcommand }[] = [
  {
    name: 'cat-file',
    summary: 'print objects, or their types and sizes, as git does',
    run: (args, open) => catFile(args, open),
  },
  { name: 'verify', summary: 'check every checksum, CRC and hash', run: (args, open) => verify(args, open) },
  { name: 'stats', summary: 'show how the objects are stored', run: (args, open) => stats(args, open) },
  { name: 'explain', summary: 'show how one object is read', run: (args, open) => explain(args, open) },
  { name: 'version', summary: 'print the version, and which backend runs', run: printVersion },
];

const enum Status {
  Failure = 1,
  Fatal = 128,
  Usage = 129,
  /** What a shell reports for git, which dies of SIGPIPE. Node ignores that signal. */
  ClosedPipe = 141,
}

function printVersion(): number {
  // This code runs from dist/.
  const { version } = JSON.parse(readFileSync(join(__dirname, '../package.json'), 'utf8'));
  const { name, reason } = describeBackend();
  stdout.text(`packlens version ${version}\nbackend: ${name} (${reason})\n`);
  return 0;
}

function printOverview(): void {
  const commands = SUBCOMMANDS.map(({ name, summary }) => helpLine(name, summary)).join('\n');
  stdout.text(
    `${GLOBAL_USAGE}\nCommands\n${commands}\n\n'packlens <command> -h' lists a command's options.\n`,
  );
}

function dispatch(): number {
  const { options, rest } = parseGlobalOptions(commandArguments());
  let [name, ...args] = rest;
  if (name === '-v' || name === '--version') name = 'version';
  if (name === undefined || name === '-h' || name === '--help' || name === 'help') {
    if (args.length === 0) {
      printOverview();
      return name === undefined ? Status.Failure : 0;
    }
    [name, args] = [args[0], ['-h']];
  }
  const subcommand = SUBCOMMANDS.find((known) => known.name === name);
  if (subcommand === undefined) {
    report(`packlens: '${name}' is not a packlens command. See 'packlens --help'.`);
    return Status.Failure;
  }
  const onWarning = (line: string): void => report(toByteString(line));
  return subcommand.run(args, () =>
    openContext('.', { ...options, ...storeOptions(options.config), onWarning }),
  );
}

function endEarly(error: unknown): number {
  if (error instanceof ClosedPipe) return Status.ClosedPipe;
  try {
    if (error instanceof HelpRequest) {
      stdout.text(error.message);
      stdout.flush();
      return 0;
    }
    if (error instanceof UsageError) {
      writeError((error.message && `${error.message}\n`) + error.help);
      return Status.Usage;
    }
    if (error instanceof Fatal) report(`fatal: ${error.message}`);
    else if (error instanceof PacklensError) report(`fatal: ${toByteString(error.message)}`);
    // Left to Node, this would be status 1, which `cat-file -e` uses for "no such object".
    else report(`fatal: ${toByteString(error instanceof Error ? (error.stack ?? '') : String(error))}`);
    return Status.Fatal;
  } catch (failedWrite) {
    return endEarly(failedWrite); // a failed flush drops its bytes, so this does not repeat
  }
}

export function main(): number {
  try {
    const status = dispatch();
    stdout.flush();
    return status;
  } catch (error) {
    return endEarly(error);
  }
}
