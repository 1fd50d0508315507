// Unpacks a package that holds a program, such as Node for another platform, which npm would refuse to
// install. It stays in node_modules/.cache until the next `npm ci`.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const CACHE = fileURLToPath(new URL('../node_modules/.cache/packlens', import.meta.url));
const NODE_VERSIONS = { 20: '20.20.2', 22: '22.24.0', 24: '24.24.0' };

/** The folder of the package that `spec` names by its exact version. */
export function unpack(spec) {
  const folder = join(CACHE, spec.replace('/', '+'));
  if (existsSync(folder)) return folder;
  mkdirSync(CACHE, { recursive: true });
  const cwd = mkdtempSync(join(CACHE, 'unpacking-'));
  try {
    const tarball = execFileSync('npm', ['pack', '--loglevel=error', '--prefer-offline', spec], { cwd });
    execFileSync('tar', ['-xzf', tarball.toString().trim()], { cwd });
    renameSync(join(cwd, 'package'), folder);
  } catch (error) {
    if (!existsSync(folder)) throw error; // else another process was faster
  } finally {
    rmSync(cwd, { recursive: true });
  }
  return folder;
}

/** The executable of that major version of Node, for a platform such as `linux-arm64` or `win-x64`. */
export function nodeFor(major, platform = `${process.platform}-${process.arch}`) {
  const name = platform === 'darwin-arm64' ? `node-bin-${platform}` : `node-${platform}`;
  return join(
    unpack(`${name}@${NODE_VERSIONS[major]}`),
    platform.startsWith('win') ? 'bin/node.exe' : 'bin/node',
  );
}
