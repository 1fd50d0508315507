// Makes all that the package ships. npm runs this after it installs a checkout's dependencies, as an
// install from a git URL also does, and with --pack before `npm pack`.
//
// The hook is `postprepare`, because npm counts `prepare` among the install scripts: it would warn
// whoever installs the tarball, and run again at each `npx packlens` in a checkout.
import { spawnSync } from 'node:child_process';
import { copyFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { checkPrebuild, removePrebuild, uncheckedPrebuilds } from './addon/record.mjs';
import { targetName } from './addon/target.mjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const succeeds = (script) => spawnSync(process.execPath, [script], { stdio: 'inherit' }).status === 0;

if (!succeeds('scripts/bundle.mjs') || !succeeds('scripts/bundle-types.mjs')) process.exit(1);
copyFileSync('binding.gyp', 'dist/addon.gyp');

if (process.platform !== 'win32' && !(succeeds('scripts/build-addon.mjs') && checkPrebuild(targetName()))) {
  // An addon from older sources must not go out with this JavaScript.
  removePrebuild(targetName());
  console.error('packlens: carrying on with the portable backend.');
}

const unchecked = process.argv.includes('--pack') ? uncheckedPrebuilds() : [];
if (unchecked.length > 0) {
  console.error(
    `packlens: prebuilds/ holds an addon that has not passed its check with these sources: ${unchecked.join(', ')}. ` +
      'Build it again (see docs/install.md), or remove its folder.',
  );
  process.exit(1);
}
