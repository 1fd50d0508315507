// Beside each prebuild lies a record that it passed its check, with hashes of it and of its sources.
// `npm pack` takes none without one that still fits.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const inCheckout = (...path) => join(fileURLToPath(new URL('../..', import.meta.url)), ...path);
const addonOf = (target) => inCheckout('prebuilds', target, 'packlens.node');
const recordOf = (target) => inCheckout('prebuilds', target, 'checked.txt');

function hashOf(files) {
  const hash = createHash('sha256');
  for (const file of files) hash.update(readFileSync(file));
  return hash.digest('hex');
}

function expectedRecord(target) {
  const names = readdirSync(inCheckout('native'), { recursive: true }).filter((name) =>
    /\.(cc|h)$/.test(name),
  );
  const sources = [inCheckout('binding.gyp'), ...names.sort().map((name) => inCheckout('native', name))];
  return `addon ${hashOf([addonOf(target)])}\nsources ${hashOf(sources)}\n`;
}

/** Checks a prebuild that was just built, in the Node that `command` starts. Removes it if it fails. */
export function checkPrebuild(target, command = [process.execPath]) {
  const [program, ...args] = [...command, inCheckout('scripts/addon/check.mjs')];
  const env = { ...process.env, PACKLENS_ADDON: addonOf(target) };
  const passed = spawnSync(program, args, { env, stdio: 'inherit' }).status === 0;
  if (passed) writeFileSync(recordOf(target), expectedRecord(target));
  else removePrebuild(target);
  return passed;
}

export function removePrebuild(target) {
  rmSync(inCheckout('prebuilds', target), { recursive: true, force: true });
}

/** The targets whose addon was never checked, has changed since, or is of other sources. */
export function uncheckedPrebuilds() {
  const targets = existsSync(inCheckout('prebuilds')) ? readdirSync(inCheckout('prebuilds')) : [];
  const isChecked = (target) =>
    existsSync(recordOf(target)) && readFileSync(recordOf(target), 'utf8') === expectedRecord(target);
  return targets.filter((target) => existsSync(addonOf(target)) && !isChecked(target));
}
