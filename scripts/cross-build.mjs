// Builds and checks each prebuild that can be made on another platform, which today is Linux on arm64 with
// glibc. `npm pack` adds this machine's own.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { CROSS_COMPILER, emulatedNode } from './addon/arm64.mjs';
import { checkPrebuild } from './addon/record.mjs';
import { targetName } from './addon/target.mjs';

function fail(reason) {
  console.error(`packlens: ${reason}.`);
  process.exit(1);
}

if (targetName() !== 'linux-x64') fail('cross builds need Linux on x64, with glibc');
for (const program of [CROSS_COMPILER.CXX, 'qemu-aarch64']) {
  if (spawnSync(program, ['--version']).error) {
    fail(`${program} is missing. Debian's packages are g++-aarch64-linux-gnu and qemu-user`);
  }
}

const build = fileURLToPath(new URL('build-addon.mjs', import.meta.url));
const env = { ...process.env, ...CROSS_COMPILER };
if (spawnSync(process.execPath, [build, 'arm64'], { env, stdio: 'inherit' }).status !== 0) process.exit(1);
if (!checkPrebuild('linux-arm64', emulatedNode())) fail('the addon for linux-arm64 failed its check');
