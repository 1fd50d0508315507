// Measures a repository, or reports on saved results. docs/benchmarks.md explains it.
import { readFileSync, writeFileSync } from 'node:fs';
import { measure } from './measure';
import { parseOptions, usage, UsageError } from './options';
import { drawChart } from './report/chart';
import { headlineTable, markdownReport } from './report/markdown';
import { textReport } from './report/text';
import type { Result } from './result';

async function main(): Promise<void> {
  const options = parseOptions(process.argv.slice(2));
  if (options.help) return console.log(usage());

  const results: Result[] = options.from
    ? options.from.map((file) => JSON.parse(readFileSync(file, 'utf8')))
    : [await measure(options)];

  if (options.json) console.log(JSON.stringify(results[0], null, 2));
  else if (options.markdown) console.log(markdownReport(results));
  else if (options.headline) console.log(headlineTable(results));
  else console.log(results.map(textReport).join('\n\n'));
  if (options.chart) writeFileSync(options.chart, drawChart(results));

  // A missed target is a finding. A wrong answer or a crash is a failure.
  if (results.some((result) => result.workloads.some((workload) => workload.error))) process.exitCode = 1;
}

main().catch((error: Error) => {
  console.error(`bench: ${error.message}`);
  process.exitCode = error instanceof UsageError ? 2 : 1;
});
