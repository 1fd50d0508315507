// Starts programs from one small shell. Node starts a program by copying its own address space, which in a
// test worker takes longer than most git commands do.
import { execFileSync, spawn } from 'node:child_process';
import { closeSync, constants, mkdtempSync, openSync, readFileSync, readSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

const quoted = (text) => `'${String(text).replaceAll("'", `'\\''`)}'`;

/** Both ends of a named pipe. Unlike those of `spawn`, they block, so an answer can be waited for synchronously. */
function openEnds(path) {
  // Opening one end waits for the other, unless both are open already.
  const both = openSync(path, constants.O_RDWR);
  const ends = { reading: openSync(path, 'r'), writing: openSync(path, 'w') };
  closeSync(both);
  return ends;
}

function commandLine(program, args, env) {
  const entries = Object.entries(env);
  const unset = entries.flatMap(([name, value]) => (value === undefined ? name : []));
  const set = entries.flatMap(([name, value]) => (value === undefined ? [] : `${name}=${quoted(value)}`));
  const command = [...set, ...[program, ...args].map(quoted)].join(' ');
  return unset.length === 0 ? command : `(unset ${unset.join(' ')}; ${command})`;
}

/**
 * Gives a function like `run`, for programs that inherit `baseEnv`. Their input is a pipe if `isPiped`, and else a
 * file, which saves a process. The shell ends with this one.
 */
export function startLauncher(baseEnv) {
  const folder = mkdtempSync(join(tmpdir(), 'packlens-launcher-'));
  const [stdin, stdout, stderr] = ['in', 'out', 'err'].map((name) => join(folder, name));
  execFileSync('mkfifo', ['commands', 'statuses', 'out'], { cwd: folder });
  const [commands, statuses] = ['commands', 'statuses'].map((name) => openEnds(join(folder, name)));
  spawn('sh', [], { env: baseEnv, stdio: [commands.reading, statuses.writing, 'inherit'] }).unref();
  closeSync(commands.reading);
  closeSync(statuses.writing);
  writeFileSync(commands.writing, `folder=${quoted(folder)}; trap 'rm -r "$folder"' EXIT\n`);
  const line = Buffer.alloc(16);

  return (program, args, { cwd = '.', input = undefined, env = {}, isPiped = true }) => {
    if (input !== undefined) writeFileSync(stdin, input);
    const feed = isPiped && input !== undefined ? 'cat 2>&- | ' : '';
    const command = `cd -P ${quoted(resolve(cwd))} && ${feed}${commandLine(program, args, env)}`;
    const source = input === undefined ? '/dev/null' : stdin;
    const streams = `>${quoted(stdout)} 2>${quoted(stderr)} <${quoted(source)}`;
    writeFileSync(commands.writing, `{ ${command}; } ${streams}; echo $?\n`);
    const output = readFileSync(stdout);
    const length = readSync(statuses.reading, line);
    if (length === 0) throw new Error(`the shell ended at: ${command}`);
    const status = Number(line.toString('latin1', 0, length));
    const errors = readFileSync(stderr);
    if (status === 126 || status === 127) throw new Error(`cannot start ${program}: ${errors}`);
    return { status, stdout: output, stderr: errors };
  };
}
