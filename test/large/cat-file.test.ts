import { closeSync, openSync, readdirSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { asText, shell } from '../support/cli';
import { git, initRepository, scratchDir } from '../support/git';

const SIZE = 2 ** 32 + 12_345;
const PEAK_KIB = 200 * 1024;

/** A sparse file, with marks that show if any part is out of place. */
function hugeFile() {
  const path = join(scratchDir(), 'huge');
  const fd = openSync(path, 'w');
  for (let at = 0; at < SIZE - 20; at += 99_999_989) writeSync(fd, String(at), at);
  writeSync(fd, 'end', SIZE - 3);
  closeSync(fd);
  return path;
}

// git writes a blob above the threshold straight into a pack.
test.each([
  ['loose', '8g', 0],
  ['packed', '1m', 1],
])('a %s blob over 4 GiB goes out in under 200 MiB', { timeout: 900_000 }, (_, threshold, packs) => {
  const dir = initRepository();
  const path = hugeFile();
  const settings = ['-c', `core.bigFileThreshold=${threshold}`, '-c', 'core.compression=1'];
  const id = git(dir, [...settings, 'hash-object', '-w', '--no-filters', path]);
  expect(readdirSync(join(dir, '.git/objects/pack')).filter((name) => name.endsWith('.pack'))).toHaveLength(
    packs,
  );
  writeFileSync(
    join(dir, 'peak.cjs'),
    "process.on('exit', () => console.error(process.resourceUsage().maxRSS));",
  );

  const reply = asText(shell(dir, `{ echo ${id} blob ${SIZE}; cat '${path}'; echo; } | cksum`)).stdout;
  for (const command of [
    `echo ${id} | packlens cat-file --batch`,
    'packlens cat-file --batch --batch-all-objects',
  ]) {
    const { stdout, stderr } = asText(shell(dir, `export NODE_OPTIONS='-r ./peak.cjs'; ${command} | cksum`));
    expect(stdout).toBe(reply);
    expect(parseInt(stderr)).toBeLessThan(PEAK_KIB);
  }
});
