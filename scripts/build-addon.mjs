// Builds the addon into prebuilds/<platform>-<arch>[-musl]/, in a checkout or in an installed package. Run it
// through npm or pnpm, which put their own node-gyp on the PATH.
//
// usage: build-addon.mjs [<arch>]     for another processor, CC and CXX must name a cross compiler
import { spawnSync } from 'node:child_process';
import { copyFileSync, cpSync, existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { targetName } from './addon/target.mjs';

const root = fileURLToPath(new URL('..', import.meta.url));
const inCheckout = existsSync(join(root, 'binding.gyp'));
const arch = process.argv[2] ?? process.arch;

if (process.platform === 'win32') {
  console.error('packlens: Windows runs the portable backend, so there is no addon to build.');
  process.exit(0);
}

// A binding.gyp at a package's root makes package managers imply an install script. So the package
// carries it under another name, and builds elsewhere. So does a cross build, to leave build/ to this machine.
function stageSources() {
  const folder = mkdtempSync(join(tmpdir(), 'packlens-addon-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  cpSync(join(root, 'native'), join(folder, 'native'), { recursive: true });
  copyFileSync(join(root, inCheckout ? 'binding.gyp' : 'dist/addon.gyp'), join(folder, 'binding.gyp'));
  return folder;
}

const cwd = inCheckout && arch === process.arch ? root : stageSources();
const { status } = spawnSync(
  'node-gyp',
  ['configure', 'build', `--arch=${arch}`, '--jobs=max', '--loglevel=error'],
  {
    cwd,
    stdio: ['ignore', 'ignore', 'inherit'],
  },
);
if (status !== 0) {
  console.error(
    "packlens: the addon was not built. It needs a C++ compiler, make, Python 3 and Node's headers.",
  );
  process.exit(1);
}

// Renamed into place: a process may have the old file mapped, and pnpm shares files between projects.
const folder = join(root, 'prebuilds', targetName(arch));
const temporary = join(folder, `${process.pid}.tmp`);
mkdirSync(folder, { recursive: true });
copyFileSync(join(cwd, 'build/Release/packlens.node'), temporary);
renameSync(temporary, join(folder, 'packlens.node'));
