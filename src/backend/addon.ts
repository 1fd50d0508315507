// Finds and loads the addon. process.dlopen on two known paths takes a fraction of the time that a
// general loader does, and bundlers leave it alone.
import { existsSync } from 'node:fs';
import { join } from 'node:path';

/** The functions of native/addon.cc. Regions, pools, tasks and inflaters go by number. */
export interface Addon {
  /** Shares two arrays through which `peek` and `stepInflater` pass what arguments would slow down. */
  connect(numbers: Float64Array, peeked: Uint8Array): void;
  /** These three return a region, or a negative errno. */
  mapFile(fd: number, size: number): number;
  readFile(fd: number, size: number): number;
  allocate(size: number): number;
  /** At most one for each region. */
  view(region: number): ArrayBuffer;
  /** Detaches `view`. A view that is not passed keeps the memory until it is collected. */
  release(region: number, view?: ArrayBufferLike): void;
  /** Takes a region and an offset in `numbers`, and leaves 1 in the first if the file is intact. */
  peek(): void;
  evict(region: number, offset: number, length: number): void;
  run(fields: Float64Array, count: number, caller: Uint8Array): number;
  openPool(threads: number): number;
  closePool(pool: number): void;
  /** Returns a task, which either `finish` or `abandon` ends. `finish` puts the thread that ran it in `numbers[0]`. */
  submit(pool: number, fields: Float64Array, count: number, thread: number): number;
  finish(pool: number, task: number, fields: Float64Array): number;
  abandon(task: number): void;
  whenDone(pool: number, task: number): Promise<void>;
  openInflater(): number;
  /** Leaves the bytes consumed and produced in `numbers`. */
  stepInflater(inflater: number, input: Uint8Array, output: Uint8Array): number;
  closeInflater(inflater: number): void;
}

function candidates(): string[] {
  if (process.env.PACKLENS_ADDON) return [process.env.PACKLENS_ADDON];
  // In a bundle that is an ES module, nothing says where the package was.
  if (typeof __dirname !== 'string') return [];
  const root = join(__dirname, /[\\/]src[\\/]backend$/.test(__dirname) ? '../..' : '..');
  return [
    join(root, 'build/Release/packlens.node'),
    join(root, `prebuilds/${process.platform}-${process.arch}/packlens.node`),
  ];
}

/** Returns the addon and its path, or throws an Error that says why each candidate failed. */
export function loadAddon(): { addon: Addon; path: string } {
  const failures: string[] = [];
  for (const path of candidates()) {
    if (!existsSync(path)) continue;
    try {
      const module = { exports: {} as Addon };
      process.dlopen(module, path);
      const addon = module.exports;
      // Electron loads the addon but refuses external buffers.
      const probe = addon.allocate(1);
      // The first buffer that a process detaches makes V8 discard its optimized code, so let it be now.
      addon.release(probe, addon.view(probe));
      return { addon, path };
    } catch (error) {
      failures.push(`${path} cannot be loaded: ${(error as Error).message}`);
    }
  }
  if (failures.length > 0) throw new Error(failures.join('; '));
  const places = candidates().join(' or ') || 'a known place, since packlens was bundled';
  throw new Error(`there is no addon for ${process.platform}-${process.arch} at ${places}`);
}
