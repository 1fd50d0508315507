// Programs that use the built package, each in a process of its own.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { run, scratchDir } from './git';

export const DIST = join(__dirname, '../../dist/index.js');

const PRELUDE = `
  const packlens = require(${JSON.stringify(DIST)});
  const { openObjectStore, openPack, openRepository } = packlens;
  const fs = require('node:fs');
  const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  const codeOf = (action) => (async () => action())().then(() => 'no error', (error) => error.code ?? error.name);
  const useUpDescriptors = () => {
    const held = [];
    try { for (;;) held.push(fs.openSync('/dev/null')); } catch {}
    return () => held.forEach((fd) => fs.closeSync(fd));
  };
  const status = (field) => parseInt(fs.readFileSync('/proc/self/status', 'latin1').split(field + ':')[1]);
  const resources = () => ({
    threads: status('Threads'),
    descriptors: fs.readdirSync('/proc/self/fd').length,
    packMappings: fs.readFileSync('/proc/self/maps', 'latin1').split('\\n').filter((line) => /objects|pack-/.test(line)).length,
  });
`;

/**
 * Runs `body` as an async function that sees `input` and the names above, and may print one JSON
 * value by returning it. `limits` is shell text such as `ulimit -n 64`.
 */
export function runProgram(body, input = {}, { env = {}, limits = ':', seconds = 100 } = {}) {
  const path = join(scratchDir(), 'program.cjs');
  const ending = `.then((value) => value === undefined || console.log(JSON.stringify(value)))`;
  writeFileSync(
    path,
    `const input = ${JSON.stringify(input)};${PRELUDE}\n(async () => {${body}\n})()${ending};`,
  );
  const { status, stdout, stderr } = run(
    'bash',
    ['-c', `${limits}; timeout ${seconds} "$0" --expose-gc "$1"; exit $?`, process.execPath, path],
    { env: { NODE_EXTRA_CA_CERTS: '', ...env } },
  );
  return { status, stdout: stdout.toString(), stderr: stderr.toString() };
}

/** What the program returns. Throws unless it ends well and in silence. */
export function resultOf(body, input = {}, options = {}) {
  const { status, stdout, stderr } = runProgram(body, input, options);
  if (status !== 0 || stderr !== '') throw new Error(`the program exited with ${status}: ${stderr}`);
  return JSON.parse(stdout);
}

export const isNative = process.env.PACKLENS_BACKEND === 'native';
/** Counting a process's resources needs /proc. */
export const isLinux = process.platform === 'linux';
