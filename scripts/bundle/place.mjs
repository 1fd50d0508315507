// Decides in which file each declaration goes: the entry, or one of the parts.

/** The file that always loads. */
export const ENTRY = '';

/** The part that names the declaration, by the longest of all the paths that match. */
function namedPart(parts, { file, names }) {
  const matches = (path) => file.startsWith(path) || names.some((name) => path === `${file}#${name}`);
  const found = Object.entries(parts).flatMap(([part, paths]) =>
    paths.filter(matches).map((path) => ({ part, length: path.length })),
  );
  return found.sort((a, b) => b.length - a.length)[0]?.part;
}

/**
 * Sets each declaration's `part`. One that the table does not name goes with the first part that uses it,
 * the entry before all. The entry also takes what it needs in order to load, so it loads no part by itself.
 */
export function placeDeclarations({ declarations, exports }, parts, entryFile) {
  const named = new Map(declarations.map((declaration) => [declaration, namedPart(parts, declaration)]));
  const running = new Set();

  function runsAtLoad(declaration) {
    if (running.has(declaration)) return;
    running.add(declaration);
    place(declaration, ENTRY);
    for (const { target } of declaration.uses) if (target) runsAtLoad(target);
  }

  function place(declaration, part) {
    if (declaration.part !== undefined) return;
    declaration.part = part;
    for (const other of declaration.inseparable) place(other, part);
    // The entry's own statements come last, when all else is defined and parts can load.
    const isLast = declaration.isStatement && declaration.file === entryFile;
    for (const { target, atLoad, isCall } of declaration.uses) {
      if (!target) continue;
      const isNeeded = atLoad && part === ENTRY;
      if (isNeeded && isCall && !isLast) runsAtLoad(target);
      else if (isNeeded || (named.get(target) ?? part) === part) place(target, part);
    }
  }

  for (const { target } of exports) place(target, ENTRY);
  for (const declaration of declarations) {
    const { file, isStatement, inseparable } = declaration;
    const standsAlone = isStatement && (file === entryFile || inseparable.length === 0);
    if (standsAlone) place(declaration, ENTRY);
  }
  for (const part of Object.keys(parts)) {
    for (const declaration of declarations) if (named.get(declaration) === part) place(declaration, part);
  }
  // What is left is unused, but esbuild could not tell that making it has no effect.
  for (const declaration of declarations) place(declaration, ENTRY);
}
