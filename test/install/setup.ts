// Once for all install tests: a fresh clone of the work tree, its tarball, and the tools to try it with.
// All of it lies outside the checkout, whose own build/ and dist/ are neither used nor changed.
import { cpSync, existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CHECKOUT, succeed } from './shell';

// The npm package `node` only downloads one of these, by an install script.
const NODE = process.platform === 'darwin' && process.arch === 'arm64' ? 'node-bin' : 'node';
const node = (major) => `node${major}@npm:${NODE}-${process.platform}-${process.arch}@${major}`;
const TOOLS = [node(20), node(22), node(24), 'npm12@npm:npm@12', 'pnpm10@npm:pnpm@10', 'pnpm12@npm:pnpm@12'];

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
  succeed(clone, 'npm', ['ci']);
  provide('clone', clone);

  // Packed with nothing built, to prove that `npm pack` alone makes all that it ships.
  const unbuilt = join(root, 'unbuilt');
  succeed(root, 'git', ['clone', '-q', clone, unbuilt]);
  succeed(unbuilt, 'npm', ['ci', '--ignore-scripts']);
  const name = succeed(unbuilt, 'npm', ['pack', '--silent', '--pack-destination', root]).stdout.trim();
  provide('tarball', join(root, name));
  rmSync(unbuilt, { recursive: true });

  const tools = join(root, 'tools');
  mkdirSync(tools);
  writeFileSync(join(tools, 'package.json'), '{}');
  succeed(tools, 'npm', ['install', '--ignore-scripts', '--no-bin-links', ...TOOLS]);
  provide('tools', join(tools, 'node_modules'));
}
