// Builds dist/index.d.ts: the declarations that the public exports reach, and no others.
import { mkdirSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { generateDtsBundle } from 'dts-bundle-generator';

const inCheckout = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

const [declarations] = generateDtsBundle(
  [{ filePath: inCheckout('src/index.ts'), output: { noBanner: true, exportReferencedTypes: false } }],
  { preferredConfigPath: inCheckout('scripts/tsconfig.types.json') },
);
mkdirSync(inCheckout('dist'), { recursive: true });
writeFileSync(inCheckout('dist/index.d.ts'), `/// <reference types="node" />\n${declarations}`);
writeFileSync(
  inCheckout('dist/index.d.mts'),
  "import * as packlens from './index.js';\nexport * from './index.js';\nexport default packlens;\n",
);
