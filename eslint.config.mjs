import { dirname, relative, resolve, sep } from 'node:path';
import js from '@eslint/js';
import globals from 'globals';
import tseslint from 'typescript-eslint';

// Top to bottom, under src/. A file belongs to the longest entry that its path starts with, and may import
// only from its own layer and those after it. Files that lie directly in src/ are at the bottom.
const LAYERS = [
  ['index'],
  ['cli/'],
  ['repository/'],
  ['history/'],
  ['revision/'],
  ['trees/'],
  ['git-dir/'],
  ['objects/'],
  ['store/'],
  ['store/deliver/'],
  ['store/inspect/'],
  ['store/index-pack/'],
  ['store/bulk/history/'],
  ['store/bulk/scan/'],
  ['store/bulk/list/'],
  ['store/bulk/'],
  ['store/read/'],
  ['store/cache/'],
  ['store/sources/'],
  ['store/types', 'store/internal', 'store/settings', 'store/object-header'],
  ['pack/'],
  ['delta/'],
  ['pack-index/'],
  ['backend/'],
  [''],
];

const SOURCE = resolve(import.meta.dirname, 'src');

function layerOf(file) {
  const path = relative(SOURCE, file).replaceAll(sep, '/');
  const fits = LAYERS.flatMap((names, level) => names.map((name) => ({ name, level })));
  return fits.filter(({ name }) => path.startsWith(name)).sort((a, b) => b.name.length - a.name.length)[0];
}

const importsPointDown = {
  create(context) {
    const own = layerOf(context.filename);
    const check = (node) => {
      if (typeof node?.value !== 'string' || !node.value.startsWith('.')) return;
      const other = layerOf(resolve(dirname(context.filename), node.value));
      if (other.level >= own.level) return;
      context.report({ node, message: `Imports point down the layers: ${other.name} lies above this file.` });
    };
    return {
      'ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration': (node) =>
        check(node.source),
      'CallExpression[callee.name="require"]': (node) => check(node.arguments[0]),
    };
  },
};

export default tseslint.config(
  { ignores: ['build', 'dist', 'prebuilds'] },
  js.configs.recommended,
  tseslint.configs.strict,
  {
    languageOptions: { globals: globals.node },
    rules: { '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }] },
  },
  {
    files: ['src/**'],
    plugins: { layers: { rules: { 'imports-point-down': importsPointDown } } },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      'layers/imports-point-down': 'error',
    },
  },
  { files: ['**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
);
