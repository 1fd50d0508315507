// Cuts a bundle into an entry and the parts that it loads on first use.
//
// A part is one function. The entry requires it, calls it once with those of its own declarations that
// the part uses, and keeps what it returns. So there is one copy of everything, no cycle of `require`s, and
// nothing but a plain `require` for a user's bundler to follow. A use of another part's declaration becomes
// `(name ??= $part().name)`, which after its first time costs one comparison.
import { createHash } from 'node:crypto';
import { compact } from './compact.mjs';
import { readDeclarations } from './declarations.mjs';
import { ENTRY, placeDeclarations } from './place.mjs';

const variableFor = (name) => `$${name.replace(/\W/g, '_')}`;
const list = (names) => [...new Set(names)].join(', ');

// A package can be replaced under a running process, and parts fit only the entry of their own build.
const partReader = (build) => `function $readPart(file, read) {
  try {
    const part = read();
    if (part.build === '${build}') return part.load;
    throw new Error('packlens was replaced since this process loaded it');
  } catch (cause) {
    throw new PacklensError('IO', file + ': cannot be loaded (' + cause.message + ')', { cause });
  }
}`;

/** One file's code, and the names that it takes from other files. */
function rewrite(code, declarations, part) {
  const builtins = new Set();
  const borrowed = [];
  const statements = declarations.map(({ start, end, keyword, uses }) => {
    let text = keyword;
    for (const use of uses.toSorted((a, b) => a.start - b.start)) {
      const { name, target, builtin, value } = use;
      let replacement = name;
      if (name === '__require') replacement = 'require';
      else if (value) replacement = value;
      else if (builtin) {
        builtins.add(builtin.module);
        replacement = variableFor(builtin.module) + (builtin.member ? `.${builtin.member}` : '');
      } else if (target.part !== part) {
        borrowed.push({ name, from: target.part });
        if (target.part !== ENTRY) replacement = `(${name} ??= ${variableFor(target.part)}().${name})`;
      }
      text += code.slice(start, use.start) + (use.isShorthand ? `${name}: ` : '') + replacement;
      start = use.end;
    }
    return `${text}${code.slice(start, end)};`;
  });
  const later = borrowed.filter(({ from }) => from !== ENTRY).map(({ name }) => name);
  const head = [
    // A user's bundle may be an ES module, which has no `require` for Node's own modules.
    ...[...builtins].map((name) => `var ${variableFor(name)} = process.getBuiltinModule('${name}');`),
    later.length > 0 ? `var ${list(later)};` : '',
  ];
  return { text: [...head, ...statements].join('\n'), borrowed };
}

/** Returns `{ entry, parts, exports }`: the entry's code, each part's by its name, and the exported names. */
export function split(code, { entryFile, folder, parts, readable }) {
  const finish = readable ? (text) => text : compact;
  const graph = readDeclarations(code);
  placeDeclarations(graph, parts, entryFile);
  const declarations = graph.declarations.filter(({ names }) => names[0] !== '__require');
  const files = new Map();
  for (const part of Object.keys(parts)) {
    const own = declarations.filter((declaration) => declaration.part === part);
    if (own.length > 0) files.set(part, rewrite(code, own, part));
  }
  const build = createHash('sha256').update(code).update(JSON.stringify(parts)).digest('hex').slice(0, 12);
  const allBorrowed = [...files.values()].flatMap(({ borrowed }) => borrowed);

  const loaders = [partReader(build)];
  const written = new Map();
  for (const [part, { text, borrowed }] of files) {
    if (part === ENTRY) continue;
    const taken = list(borrowed.map(({ name, from }) => (from === ENTRY ? name : variableFor(from))));
    const given = list(allBorrowed.filter(({ from }) => from === part).map(({ name }) => name));
    const loader = variableFor(part);
    const file = `${folder}/${part}.js`;
    loaders.push(
      `var ${loader}$; function ${loader}() {
        return ${loader}$ ??= $readPart('packlens/dist/${file}', () => require('./${file}'))(${taken});
      }`,
    );
    // The parentheses make V8 compile the function at once, and not skim it first.
    written.set(
      part,
      `'use strict';\nexports.build = '${build}';\nexports.load = (function (${taken}) {\n` +
        `${finish(text)}return { ${given} };\n});\n`,
    );
  }
  const exported = graph.exports.map(({ name, local }) => `exports.${name} = ${local};`);
  if (exported.length > 0) exported.push("Object.defineProperty(exports, '__esModule', { value: true });");
  const entry = finish([...loaders, files.get(ENTRY).text, ...exported].join('\n'));
  return { entry: `'use strict';\n${entry}`, parts: written, exports: graph.exports.map(({ name }) => name) };
}
