// Finds and loads the addon. process.dlopen on a few known paths takes a fraction of the time that a
// general loader does, and bundlers leave it alone.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Addon } from './addon';
import { addonFolders } from './addon-folders';

function candidates(): string[] {
  if (process.env.PACKLENS_ADDON) return [process.env.PACKLENS_ADDON];
  const folders = addonFolders();
  if (!folders) return [];
  const target = join(folders.prebuilds, `${process.platform}-${process.arch}`);
  // glibc refuses an addon that was built for musl, whereas musl may accept one that was built for glibc.
  const prebuilt = process.platform === 'linux' ? [`${target}-musl`, target] : [target];
  return [...(folders.build ? [folders.build] : []), ...prebuilt].map((folder) =>
    join(folder, 'packlens.node'),
  );
}

/** Returns the addon and its path, or throws an Error that says why each candidate failed. */
export function loadAddon(): { addon: Addon; path: string } {
  if (process.platform === 'win32') {
    throw new Error('there is no addon for Windows, where a mapped pack could not be deleted');
  }
  const paths = candidates();
  const failures: string[] = [];
  for (const path of paths) {
    try {
      if (!existsSync(path)) continue;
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
  const places = paths.join(' or ') || 'a known place, since packlens was bundled';
  throw new Error(`there is no addon for ${process.platform}-${process.arch} at ${places}`);
}
