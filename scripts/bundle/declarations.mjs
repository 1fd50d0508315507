// Reads a bundle, in which esbuild has put every module into one scope, as a graph of its top-level
// declarations. A statement that declares nothing counts as one too.
import { parse } from 'acorn';
import { analyze } from 'eslint-scope';

/** Whether code in this scope waits for a call, and so does not run while its file loads. */
function waitsForCall(scope) {
  for (; scope.type !== 'module'; scope = scope.upper) {
    if (scope.type === 'function' || scope.type === 'class-field-initializer') return true;
  }
  return false;
}

function visit(node, action) {
  action(node);
  for (const child of Object.values(node).flat()) if (child?.type) visit(child, action);
}

/** Whether an expression is made of numbers alone, as `1 << 20` is. */
function isNumber(node) {
  if (node?.type === 'BinaryExpression') return isNumber(node.left) && isNumber(node.right);
  return node?.type === 'UnaryExpression' ? isNumber(node.argument) : typeof node?.value === 'number';
}

/** The last of `items` that starts at or before `position`. */
const at = (items, position) => items.findLast(({ start }) => start <= position);

/**
 * Returns `{ declarations, exports }`. A declaration has its `file`, its range in `code` and the `keyword`
 * to put before that, and its `uses` of other declarations (`target`) and of Node's modules (`builtin`).
 * A use of a number has its `value` in place of a target.
 * Those in its list `inseparable` must share a scope with it.
 */
export function readDeclarations(code) {
  const files = [];
  const program = parse(code, {
    ecmaVersion: 'latest',
    sourceType: 'module',
    ranges: true,
    onComment(_block, text, start) {
      if (code[start - 1] === '\n' && /^ src\/\S+\.ts$/.test(text))
        files.push({ start, name: text.slice(5) });
    },
  });

  const declarations = [];
  const exported = [];
  const shorthands = new Set();
  const callees = new Set();
  const add = ({ type, start, end }, keyword = '') => {
    const file = at(files, start)?.name ?? '';
    const isStatement = type.endsWith('Statement');
    declarations.push({ file, start, end, keyword, isStatement, names: [], uses: [], inseparable: [] });
  };
  for (const node of program.body) {
    if (node.type === 'ExportNamedDeclaration') exported.push(...node.specifiers);
    else if (node.type === 'VariableDeclaration')
      node.declarations.forEach((one) => add(one, `${node.kind} `));
    else if (node.type !== 'ImportDeclaration') add(node);
  }
  visit(program, (node) => {
    if (node.shorthand) shorthands.add(node.value.start);
    if (node.callee) callees.add(node.callee.start);
  });

  const { variables } = analyze(program, { ecmaVersion: 2024, sourceType: 'module' }).scopes[1];
  const byName = new Map();
  for (const { name, defs, references } of variables) {
    const [{ type, node, parent }] = defs;
    const builtin =
      type === 'ImportBinding' ? { module: parent.source.value, member: node.imported?.name } : undefined;
    if (builtin && !builtin.module.startsWith('node:')) {
      throw new Error(`${builtin.module} must be loaded by require(), in the function that needs it`);
    }
    const target = builtin ? undefined : at(declarations, node.start);
    target?.names.push(name);
    byName.set(name, target);
    const changes = references.some((reference) => reference.isWrite() && !reference.init);
    // esbuild inlines only some constants. No part should load for the sake of one that it left.
    const value =
      !changes && isNumber(node.init) ? `(${code.slice(node.init.start, node.init.end)})` : undefined;
    if (value) target.isInlined = true;
    for (const { identifier, from } of references) {
      const { start, end } = identifier;
      const user = at(declarations, start);
      if (!user || end > user.end || user === target) continue;
      const atLoad = !waitsForCall(from);
      const isCall = callees.has(start);
      user.uses.push({
        name,
        start,
        end,
        target: value ? undefined : target,
        value,
        builtin,
        atLoad,
        isCall,
        isShorthand: shorthands.has(start),
      });
      // Another file would see only a copy of a variable, or a table before its filling.
      if (target && !value && (changes || (user.isStatement && target.file === user.file))) {
        user.inseparable.push(target);
        target.inseparable.push(user);
      }
    }
  }
  const exports = exported.map(({ local, exported }) => ({
    name: exported.name,
    local: local.name,
    target: byName.get(local.name),
  }));
  const isNeeded = (declaration) =>
    !declaration.isInlined || exports.some(({ target }) => target === declaration);
  return { declarations: declarations.filter(isNeeded), exports };
}
