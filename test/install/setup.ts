// Once for all install tests: a fresh clone of the work tree, its tarball, a project that has installed
// that, and the tools to try it with. The checkout's own build/ and dist/ are neither used nor changed.
import { cpSync, existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { installTools } from '../../scripts/install-tools.mjs';
import { CHECKOUT, succeed, unbuiltCopy } from './shell';

function cloneWorkTree(clone) {
  const files = succeed(CHECKOUT, 'git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  for (const file of files.stdout.split('\0').filter(Boolean)) {
    if (existsSync(join(CHECKOUT, file))) cpSync(join(CHECKOUT, file), join(clone, file));
  }
  const identity = ['-c', 'user.name=author', '-c', 'user.email=author@example.com'];
  succeed(clone, 'git', ['init', '-q']);
  succeed(clone, 'git', ['add', '-A']);
  succeed(clone, 'git', [...identity, 'commit', '-q', '--no-gpg-sign', '--no-verify', '-m', 'snapshot']);
}

export default function setup({ provide }) {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'packlens-install-')));
  process.on('exit', () => rmSync(root, { recursive: true, force: true }));

  const clone = join(root, 'packlens');
  cloneWorkTree(clone);
  provide('clone', clone);

  // Packed with nothing built, to prove that `npm pack` alone makes all that it ships.
  const unbuilt = unbuiltCopy(clone, join(root, 'unbuilt'));
  const name = succeed(unbuilt, 'npm', ['pack', '--silent', '--pack-destination', root]).stdout.trim();
  provide('tarball', join(root, name));

  const installed = join(root, 'installed');
  mkdirSync(installed);
  writeFileSync(join(installed, 'package.json'), '{ "name": "user", "private": true }');
  succeed(installed, 'npm', ['install', '--ignore-scripts', join(root, name)]);
  provide('installed', installed);

  provide('tools', installTools());
}
