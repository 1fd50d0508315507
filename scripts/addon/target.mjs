import { readFileSync } from 'node:fs';

/** The folder under prebuilds/ for this system. src/backend/native/load-addon.ts knows the same names. */
export function targetName(arch = process.arch) {
  const isMusl =
    process.platform === 'linux' && readFileSync('/proc/self/maps', 'latin1').includes('/ld-musl-');
  return `${process.platform}-${arch}${isMusl ? '-musl' : ''}`;
}
