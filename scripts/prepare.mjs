// Makes all that the package ships. npm runs this after it installs a checkout's dependencies, as an
// install from a git URL also does, and before `npm pack`.
//
// The hook is `postprepare`, because npm counts `prepare` among the install scripts: it would warn
// whoever installs the tarball, and run again at each `npx packlens` in a checkout.
import { spawnSync } from 'node:child_process';
import { copyFileSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const succeeds = (script) => spawnSync(process.execPath, [script], { stdio: 'inherit' }).status === 0;

if (!succeeds('scripts/bundle.mjs') || !succeeds('scripts/bundle-types.mjs')) process.exit(1);
copyFileSync('binding.gyp', 'dist/addon.gyp');

if (!succeeds('scripts/build-addon.mjs')) {
  // An addon from older sources must not go out with this JavaScript.
  rmSync(`prebuilds/${process.platform}-${process.arch}`, { recursive: true, force: true });
  console.error('packlens: carrying on with the portable backend.');
}
