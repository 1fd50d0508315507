import { tokenizer, tokTypes } from 'acorn';
import { transformSync } from 'esbuild';

const LINE = 100;

/**
 * Short local names and no indentation compile sooner. Functions, classes and methods keep their names, for
 * stack traces, and lines stay short, since Node prints the one that throws. esbuild's own line limit would
 * break inside strings, which Rollup then spoils by indenting them.
 */
export function compact(text) {
  const { code } = transformSync(text, { minify: true, target: 'node20.19' });
  const lines = [];
  let start = 0;
  for (const { type, end } of tokenizer(code, { ecmaVersion: 'latest' })) {
    if (end - start < LINE || (type !== tokTypes.semi && type !== tokTypes.braceL && type !== tokTypes.comma))
      continue;
    lines.push(code.slice(start, end));
    start = end;
  }
  return [...lines, code.slice(start)].join('\n');
}
