// `packlens verify`
import { verifyStore, type Verdict } from '../../store/inspect/verify';
import type { Subcommand } from '../subcommand';
import { ProgressBar } from './progress';
import { counted, parseReportArguments, printJson, printLines, storeOf } from './report';

export const verify: Subcommand = (args, open) => {
  const { json } = parseReportArguments('verify', [], args);
  const bar = new ProgressBar('Verifying');
  let verdict: Verdict;
  try {
    verdict = verifyStore(storeOf(open()), (done, total) => bar.update(done, total));
  } finally {
    bar.erase();
  }

  const { packs, objects, problems } = verdict;
  const ok = problems.length === 0;
  if (json) {
    const listed = problems.map(({ code, message, id = null, file = null, offset = null }) => {
      return { code, message, id, file, offset };
    });
    printJson({ ok, packs, objects, problems: listed });
  } else {
    printLines(problems.map(({ id, message }) => (id === undefined ? message : `${id}: ${message}`)));
    const outcome = ok ? 'no damage found' : counted(problems.length, 'problem');
    printLines([`Checked ${counted(objects, 'object')} and ${counted(packs, 'pack')}: ${outcome}.`]);
  }
  return ok ? 0 : 1;
};
