// Finds and loads the addon. process.dlopen on two known paths takes a fraction of the time that a
// general loader does, and bundlers leave it alone.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Addon } from './addon';

function candidates(): string[] {
  if (process.env.PACKLENS_ADDON) return [process.env.PACKLENS_ADDON];
  // In a bundle that is an ES module, nothing says where the package was.
  if (typeof __dirname !== 'string') return [];
  const root = join(__dirname, /[\\/]src[\\/]backend[\\/]native$/.test(__dirname) ? '../../..' : '..');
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
