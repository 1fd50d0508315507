// The Windows end of the bridge. Once loaded, `spawn` and `spawnSync` start any program but node.exe on Linux.
'use strict';
const childProcess = require('node:child_process');
const { randomUUID } = require('node:crypto');
const fs = require('node:fs');
const { syncBuiltinESMExports } = require('node:module');
const { dirname, join, resolve } = require('node:path');

const { spawn, spawnSync } = childProcess;
const { existsSync, readFileSync, renameSync, rmSync, unlinkSync, writeFileSync } = fs;
const sleeper = new Int32Array(new SharedArrayBuffer(4));
const PATIENCE_MS = 300_000;

function runOnLinux(program, args, { cwd = '.', env = process.env, input = '', encoding } = {}) {
  const request = join(process.env.PACKLENS_TEST_BRIDGE, randomUUID());
  writeFileSync(`${request}.in`, input);
  writeFileSync(
    `${request}.draft`,
    JSON.stringify({ program, args, cwd: resolve(cwd), env, execPath: process.execPath }),
  );
  renameSync(`${request}.draft`, `${request}.request`);
  for (const start = Date.now(); !existsSync(`${request}.reply`); Atomics.wait(sleeper, 0, 0, 2)) {
    if (Date.now() - start > PATIENCE_MS) throw new Error(`${program} did not end`);
  }
  const result = {
    ...JSON.parse(readFileSync(`${request}.reply`, 'utf8')),
    stdout: readFileSync(`${request}.out`, encoding),
    stderr: readFileSync(`${request}.err`, encoding),
  };
  // wine reads the whole folder to find that a name is absent.
  for (const end of ['request', 'in', 'out', 'err', 'reply']) unlinkSync(`${request}.${end}`);
  return result;
}

if (require.main === module) {
  // Stands in for a program that `spawn` started. It takes no input, and its output comes at its end.
  const { status, stdout, stderr } = runOnLinux(process.argv[2], process.argv.slice(3));
  process.stdout.write(stdout);
  process.stderr.write(stderr);
  process.exitCode = status ?? 1;
} else {
  // On drive Z, which Linux sees too. wine sets this variable itself, whatever it is given.
  process.env.TEMP = process.env.PACKLENS_TEST_TEMP;
  childProcess.spawnSync = (program, args, options) =>
    (program === process.execPath ? spawnSync : runOnLinux)(program, args, options);
  childProcess.spawn = (program, args, options) =>
    spawn(process.execPath, program === process.execPath ? args : [__filename, program, ...args], options);
  // git on Linux must be able to follow an alternate too. To Windows, such a path lies on the current drive.
  fs.writeFileSync = (path, content, options) => {
    const isAlternates = String(path).endsWith('alternates') && typeof content === 'string';
    writeFileSync(
      path,
      isAlternates ? content.replace(/^Z:.*/gm, (line) => line.slice(2).replaceAll('\\', '/')) : content,
      options,
    );
  };
  // A test file's folder may hold names that only Linux can remove, and it does so later.
  fs.rmSync = (path, options) => {
    if (dirname(String(path)) !== process.env.TEMP) rmSync(path, options);
  };
  syncBuiltinESMExports();
}
