// Becomes dist/index.js and dist/cli.js, with BUNDLE replaced by `library` or `command`. It starts that
// bundle from V8's code cache, which about halves the time from loading to the first read. Without a
// cache that fits, as under another version of Node or inside a user's bundle, it requires it as usual.
//
//   BUNDLE.cache   "<node version> <arch>\n", a copy of BUNDLE.js, V8's data
//
// V8 itself checks only its own version and the source's length, hence the first two parts.
'use strict';

function fromCache() {
  const { existsSync, readFileSync } = process.getBuiltinModule('node:fs');
  if (typeof __dirname !== 'string' || !existsSync(`${__dirname}/BUNDLE.cache`)) return undefined;
  const cache = readFileSync(`${__dirname}/BUNDLE.cache`);
  const stamp = `${process.version} ${process.arch}\n`;
  if (cache.toString('latin1', 0, stamp.length) !== stamp) return undefined;
  const filename = `${__dirname}/BUNDLE.js`;
  const source = readFileSync(filename);
  const end = stamp.length + source.length;
  if (!source.equals(cache.subarray(stamp.length, end))) return undefined;
  const { Script } = process.getBuiltinModule('node:vm');
  const wrapped = `(function (module, require, __dirname) {${source}\n})`;
  return new Script(wrapped, { filename, cachedData: cache.subarray(end) }).runInThisContext();
}

const start = fromCache();
if (start) start(module, (name) => module.require(name), __dirname);
else module.exports = require('./BUNDLE.js');
