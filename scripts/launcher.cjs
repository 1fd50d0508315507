#!/usr/bin/env node
// Becomes dist/cli.js. It starts the command from V8's code cache, which about halves the time that
// packlens adds to Node's own start-up. Without a cache that fits, it compiles the source as usual.
//
//   command.js     a function expression that takes `require` and `__dirname`
//   command.cache  "<node version> <arch>\n", a copy of command.js, V8's data
//
// V8 itself checks only its own version and the source's length, hence the first two parts.
'use strict';
const { existsSync, readFileSync } = process.getBuiltinModule('node:fs');
const { Script } = process.getBuiltinModule('node:vm');

const filename = `${__dirname}/command.js`;
const source = readFileSync(filename);

function fittingCache() {
  const path = `${__dirname}/command.cache`;
  if (!existsSync(path)) return undefined;
  const cache = readFileSync(path);
  const stamp = `${process.version} ${process.arch}\n`;
  const end = stamp.length + source.length;
  const fits =
    cache.toString('latin1', 0, stamp.length) === stamp && source.equals(cache.subarray(stamp.length, end));
  return fits ? cache.subarray(end) : undefined;
}

new Script(source.toString(), { filename, cachedData: fittingCache() }).runInThisContext()(
  require,
  __dirname,
);
