// Makes all that the package ships. npm runs this after `npm ci` in a checkout, before `npm pack`, and
// for an install from a git URL.
import { spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

// `npx packlens` in a checkout links the package, which runs this script too, and on every call.
if (process.env.npm_command === 'exec' && existsSync('dist/cli.js')) process.exit(0);

const succeeds = (script) => spawnSync(process.execPath, [script], { stdio: 'inherit' }).status === 0;

if (!succeeds('scripts/bundle.mjs') || !succeeds('scripts/bundle-types.mjs')) process.exit(1);
copyFileSync('binding.gyp', 'dist/addon.gyp');

if (!succeeds('scripts/build-addon.mjs')) {
  // An addon from older sources must not go out with this JavaScript.
  rmSync(`prebuilds/${process.platform}-${process.arch}`, { recursive: true, force: true });
  console.error('packlens: carrying on with the portable backend.');
}
