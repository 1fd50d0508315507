// How many threads this process can use: its cores, less what a container's quota or a cap on address space allows.
import { readFileSync } from 'node:fs';

/** glibc reserves 64 MiB of address space for each thread that allocates, and twice that for a moment. */
const ADDRESS_BYTES_PER_THREAD = 256 << 20;

type Read = (path: string) => string;

function readOrEmpty(path: string): string {
  try {
    return readFileSync(path, 'latin1');
  } catch {
    return '';
  }
}

/** The cores' worth of time that the tightest of the process's cgroups, and of those above them, allows. */
export function cgroupQuota(read: Read = readOrEmpty): number {
  let least = Infinity;
  for (const line of read('/proc/self/cgroup').split('\n')) {
    const [, controllers, group] = /^\d+:([^:]*):(\/.*)$/.exec(line) ?? [];
    if (controllers !== '' && !controllers?.split(',').includes('cpu')) continue;
    // In a container the root of the hierarchy is the container's own group, whatever its path says.
    for (let path = group; ; path = path.slice(0, path.lastIndexOf('/'))) {
      const folder = `/sys/fs/cgroup${controllers && `/${controllers}`}${path}`;
      const [quota, period] = controllers
        ? [read(`${folder}/cpu.cfs_quota_us`), read(`${folder}/cpu.cfs_period_us`)]
        : read(`${folder}/cpu.max`).split(' ');
      if (Number(quota) > 0 && Number(period) > 0) least = Math.min(least, Number(quota) / Number(period));
      if (path.length <= 1) break;
    }
  }
  return least;
}

function addressSpaceLeft(): number {
  const limit = /^Max address space +(\d+)/m.exec(readOrEmpty('/proc/self/limits'));
  const used = limit && /^VmSize:\s*(\d+) kB/m.exec(readOrEmpty('/proc/self/status'));
  return used ? Number(limit[1]) - Number(used[1]) * 1024 : Infinity;
}

let known: { cores: number; at: number } | undefined;

/** Looked up again after a few seconds, since a quota may change. */
export function usableCores(): number {
  if (known && process.uptime() - known.at < 5) return known.cores;
  let cores = process.getBuiltinModule('node:os').availableParallelism();
  if (process.platform === 'linux' && cores > 1) {
    const byAddresses = Math.floor(addressSpaceLeft() / ADDRESS_BYTES_PER_THREAD);
    cores = Math.max(1, Math.min(cores, Math.ceil(cgroupQuota()), byAddresses));
  }
  known = { cores, at: process.uptime() };
  return cores;
}
