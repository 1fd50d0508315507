// Installs what test/install/tools/package.json lists, unless it is there.
import { execFileSync } from 'node:child_process';
import { copyFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const cwd = fileURLToPath(new URL('../test/install/tools', import.meta.url));

/** Returns their node_modules folder. */
export function installTools() {
  const modules = join(cwd, 'node_modules');
  const [lock, installed] = [join(cwd, 'package-lock.json'), join(modules, '.installed-from.json')];
  if (!existsSync(installed) || !readFileSync(installed).equals(readFileSync(lock))) {
    execFileSync('npm', [
      'ci',
      '--prefix',
      cwd,
      '--ignore-scripts',
      '--no-bin-links',
      '--prefer-offline',
      '--loglevel=error',
    ]);
    copyFileSync(lock, installed);
  }
  return modules;
}
