// Builds the addon into prebuilds/<platform>-<arch>/, in a checkout or in an installed package. Run it
// through npm or pnpm, which put their own node-gyp on the PATH.
import { spawnSync } from 'node:child_process';
import { copyFileSync, cpSync, existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const inCheckout = existsSync(join(root, 'binding.gyp'));

// A binding.gyp at a package's root makes package managers imply an install script. So the package
// carries it under another name, and builds elsewhere.
function stageSources() {
  const folder = mkdtempSync(join(tmpdir(), 'packlens-addon-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  cpSync(join(root, 'native'), join(folder, 'native'), { recursive: true });
  copyFileSync(join(root, 'dist/addon.gyp'), join(folder, 'binding.gyp'));
  return folder;
}

const cwd = inCheckout ? root : stageSources();
const { status } = spawnSync('node-gyp configure build --jobs=max --loglevel=error', {
  cwd,
  shell: true,
  stdio: ['ignore', 'ignore', 'inherit'],
});
if (status !== 0) {
  console.error(
    "packlens: the addon was not built. It needs a C++ compiler, make, Python 3 and Node's headers.",
  );
  process.exit(1);
}

// Renamed into place: a process may have the old file mapped, and pnpm shares files between projects.
const folder = join(root, `prebuilds/${process.platform}-${process.arch}`);
const temporary = join(folder, `${process.pid}.tmp`);
mkdirSync(folder, { recursive: true });
copyFileSync(join(cwd, 'build/Release/packlens.node'), temporary);
renameSync(temporary, join(folder, 'packlens.node'));
