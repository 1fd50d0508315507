// What a tool that asks one question pays: loading packlens, against spawning git.
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { speedup } from '../harness/checks';
import { answerOf, type Contender } from '../harness/contenders';
import { outputOf } from '../harness/process';
import { scratchPath } from '../harness/scratch';
import type { Subject } from '../subject/subject';
import type { Plan } from './workload';

const FORMS = {
  require: { file: 'tool.cjs', load: 'require' },
  import: { file: 'tool.mjs', load: 'await import' },
};

/** A project of one script, which finds `build` by the name packlens as it would an installed package. */
function project(build: string, file: string, expression: string): string {
  const folder = scratchPath('project');
  mkdirSync(join(folder, 'node_modules'), { recursive: true });
  symlinkSync(build, join(folder, 'node_modules/packlens'));
  const source = `
    const started = process.hrtime.bigint();
    const id = ${expression};
    const seconds = Number(process.hrtime.bigint() - started) / 1e9;
    console.log(JSON.stringify({ id, seconds }));`;
  writeFileSync(join(folder, file), source);
  return join(folder, file);
}

function tool(name: string, node: string, file: string, expression: string): Contender {
  const answer = (build: string) =>
    answerOf<{ id: string; seconds: number }>([node, project(build, file, expression)]);
  return {
    name,
    prove: async (build) => ({ lines: (await answer(build))[0].id }),
    async run(build) {
      const [{ seconds }, whole] = await answer(build);
      return { seconds, processSeconds: whole.seconds };
    },
  };
}

export function planLoad({ git, place }: Subject, { nodes }: { nodes: string[] }): Plan {
  const [program, ...args] = git.command('rev-parse', 'HEAD').map((word) => JSON.stringify(word));
  const spawning = `execFileSync(${program}, [${args.join()}], { encoding: 'utf8' }).trim()`;
  const resolving = `openRepository(${JSON.stringify(place.gitDir)}).resolve('HEAD')`;
  const plan: Plan = { maxRuns: 15, contenders: [], checks: [] };
  for (const [index, node] of [process.execPath, ...nodes].entries()) {
    const version = index === 0 ? '' : `, Node ${outputOf([node, '--version']).trim()}`;
    for (const [form, { file, load }] of Object.entries(FORMS)) {
      const [rival, ours] = [`git, ${form}${version}`, `packlens, ${form}${version}`];
      plan.contenders.push(tool(rival, node, file, `(${load}('node:child_process')).${spawning}`), {
        ...tool(ours, node, file, `(${load}('packlens')).${resolving}`),
        isOurs: true,
      });
      plan.checks.push(
        speedup(ours, rival, {
          label: `packlens against git, by ${form}${version}`,
          target: { atLeast: 1 },
          againstGit: `loading by ${form} and resolve('HEAD')${version}`,
          headline: index === 0,
        }),
      );
    }
  }
  return plan;
}
