// Where an addon may lie. The build makes this file a part of its own, dist/<entry>/addon-folders.js, and it
// must use nothing newer than ES2020: ncc looks for paths only in files that it can parse as that.
import { join } from 'node:path';

/** Undefined in a bundle that left the addon behind. */
export function addonFolders(): { build?: string; prebuilds: string } | undefined {
  let prebuilds: string;
  try {
    // @vercel/nft and ncc take along a folder whose path is written in this form, and ncc puts in its new path.
    prebuilds = __dirname + '/../../prebuilds';
  } catch {
    return undefined; // an ES module has no __dirname
  }
  if (!prebuilds.includes('/../')) return { prebuilds };
  const inPackage = /[\\/](dist[\\/](library|command)|src[\\/]backend[\\/]native)$/.exec(__dirname);
  if (!inPackage) return undefined;
  const root = __dirname.slice(0, inPackage.index);
  return { build: join(root, 'build/Release'), prebuilds: join(root, 'prebuilds') };
}
