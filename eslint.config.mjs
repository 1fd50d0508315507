import js from '@eslint/js';
import globals from 'globals';
import tseslint from 'typescript-eslint';

// Top to bottom. A layer may import only from those after it.
const LAYERS = ['cli', 'repository', 'objects', 'store', 'pack', 'pack-index', 'backend'];

function importsPointDown(layer, rank) {
  const above = [...LAYERS.slice(0, rank).map((name) => `${name}/`), 'index$'];
  const pattern = { regex: `^(\\.\\./)+(${above.join('|')})`, message: 'Imports point down the layers.' };
  return {
    files: [`src/${layer}/**`],
    rules: { 'no-restricted-imports': ['error', { patterns: [pattern] }] },
  };
}

export default tseslint.config(
  { ignores: ['build', 'dist', 'prebuilds'] },
  js.configs.recommended,
  tseslint.configs.strict,
  {
    languageOptions: { globals: globals.node },
    rules: { '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }] },
  },
  { files: ['src/**'], rules: { '@typescript-eslint/explicit-module-boundary-types': 'error' } },
  { files: ['**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  LAYERS.map(importsPointDown),
);
