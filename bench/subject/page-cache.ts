// Puts packs into the operating system's page cache, or takes them out. Neither needs privileges.
import { closeSync, openSync, readSync } from 'node:fs';
import { outputOf } from '../harness/process';
import type { PackFiles } from './subject';

export const filesOf = (packs: PackFiles[]): string[] => packs.flatMap(({ pack, index }) => [pack, index]);
const chunk = Buffer.allocUnsafe(1 << 20);

export function fillPageCache(packs: PackFiles[]): void {
  for (const file of filesOf(packs)) {
    const fd = openSync(file, 'r');
    while (readSync(fd, chunk) > 0);
    closeSync(fd);
  }
}

/** Needs GNU dd. The kernel keeps pages that are dirty or that a process has mapped. */
export function emptyPageCache(packs: PackFiles[]): void {
  for (const file of filesOf(packs)) outputOf(['dd', `if=${file}`, 'iflag=nocache', 'count=0']);
}

/** Whether a read after `emptyPageCache` really goes to a device. On tmpfs, for one, it does not. */
export function canEmptyPageCache(packs: PackFiles[]): boolean {
  if (packs.length === 0) return false;
  try {
    outputOf(['sync', ...filesOf(packs)]);
    emptyPageCache(packs);
  } catch {
    return false;
  }
  const fd = openSync(packs[0].pack, 'r');
  const before = process.resourceUsage().fsRead;
  readSync(fd, chunk, 0, 1, Math.floor(packs[0].size / 2));
  closeSync(fd);
  return process.resourceUsage().fsRead > before;
}
