// Node for Windows, under wine, in a new prefix that is gone when the test file ends.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdirSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { nodeFor } from '../../../scripts/registry-package.mjs';
import { scratchDir } from '../../support/git';
import { attempt, succeed, userEnv } from '../shell';
import { startBridge, windowsPath } from './bridge-server';

const root = scratchDir();
const [requests, temporary] = ['requests', 'temporary'].map((name) => join(root, name));
const WINE = {
  WINEPREFIX: join(root, 'prefix'),
  WINEDEBUG: '-all',
  // Without these, a new prefix would download Mono and Gecko, and add to the desktop's menus.
  WINEDLLOVERRIDES: 'mscoree=;mshtml=;winemenubuilder.exe=',
  // wine reads file names and arguments by the locale.
  LC_ALL: 'C.UTF-8',
  NODE_EXTRA_CA_CERTS: '',
};

for (const folder of [requests, temporary, WINE.WINEPREFIX]) mkdirSync(folder);
// Left to itself, the server would stop whenever no program runs. Its pipes must not be ours, or we would wait for it.
succeed(
  root,
  'sh',
  ['-c', '{ wineserver -p120 && wine winecfg -v win10; } </dev/null >log 2>&1 || ! cat log'],
  WINE,
);

// For a shell on Linux to start in the place of node.exe.
const launcher = join(root, 'node');
const settings = Object.entries(WINE).map(([name, value]) => `${name}='${value}'`);
writeFileSync(launcher, `#!/bin/sh\n${settings.join(' ')} exec wine '${nodeFor(22, 'win-x64')}' "$@"\n`, {
  mode: 0o755,
});

const stopBridge = startBridge(requests, launcher);
afterAll(() => {
  stopBridge();
  // These concern only the programs of this prefix.
  for (const option of ['-k', '-w']) attempt(root, 'wineserver', [option], WINE);
});

/** Returns `{ stdout, stderr }`, and throws unless it exits with 0. Both are files: wine cannot stat a Unix pipe. */
export async function nodeExe(cwd, args, { major = 22, env = {} } = {}) {
  const folder = scratchDir();
  const files = ['stdout', 'stderr'].map((name) => join(folder, name));
  const outputs = files.map((file) => openSync(file, 'w'));
  const child = spawn('wine', [nodeFor(major, 'win-x64'), ...args], {
    cwd,
    env: { ...userEnv, ...WINE, ...env },
    stdio: ['ignore', ...outputs],
  });
  outputs.forEach((fd) => closeSync(fd));
  const [status] = await once(child, 'exit');
  const [stdout, stderr] = files.map((file) => readFileSync(file, 'utf8'));
  if (status !== 0) throw new Error(`node.exe ${args.join(' ')} exited with ${status}:\n${stdout}${stderr}`);
  return { stdout, stderr };
}

/** Like `nodeExe`, for a program that starts git or a shell. */
export function nodeExeWithBridge(cwd, args, env = {}) {
  const client = windowsPath(join(import.meta.dirname, 'bridge-client.cjs'));
  const bridge = { PACKLENS_TEST_BRIDGE: windowsPath(requests), PACKLENS_TEST_TEMP: windowsPath(temporary) };
  return nodeExe(cwd, ['--require', client, ...args], { env: { ...bridge, ...env } });
}
