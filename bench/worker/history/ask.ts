// A script that asks one question of history. It is timed from outside, as a whole process.
import { readFileSync } from 'node:fs';
import { digestOfLines } from '../../harness/digest';
import { type Job, type Opening, openRepository, type Outcome } from '../task';
import { type Answers, describeCommit, type LogQuestion } from './answers';
import { answersOfPacklens, lastModifiedBySimpleGit } from './library';
import { answersOfGit } from './spawned-git';

export interface Question extends LogQuestion {
  call: keyof Answers;
  /** A file of `Keys`, for the calls that give a Map. */
  input?: string;
}

/** The paths or ids to ask about, and those whose answers are proved. */
export interface Keys {
  asked: string[];
  proved: string[];
}

export interface Asking extends Question {
  /** git's command, if git is to answer. */
  git?: string[];
  bySimpleGit?: boolean;
}

export async function askHistory(job: Job & Opening & Asking): Outcome {
  const keys: Keys = job.input ? JSON.parse(readFileSync(job.input, 'utf8')) : { asked: [], proved: [] };
  if (job.bySimpleGit) {
    lastModifiedBySimpleGit(job.gitDir, keys.asked);
    return {};
  }
  const answers = job.git ? answersOfGit(job.git) : answersOfPacklens(openRepository(job));
  const lines = ask(answers, job, keys);
  return job.proving ? { digests: await digestOfLines(lines, { ordered: true }) } : {};
}

/** Gives a line for each record if it is proving. Otherwise it only goes through them. */
function ask(answers: Answers, question: Job & Question, { asked, proved }: Keys): string[] {
  const lines: string[] = [];
  function take<T>(records: Iterable<T>, describe: (record: T) => string): void {
    for (const record of records) if (question.proving) lines.push(describe(record));
  }
  if (question.call === 'log') {
    take(answers.log(question), describeCommit);
  } else if (question.call === 'summaries') {
    take(answers.summaries(), ({ id, parents, time }) => [time, id, ...parents].join(' '));
  } else if (question.call === 'origins') {
    const origins = answers.origins(asked);
    take(proved, (id) => `${origins.get(id)?.commit} ${origins.get(id)?.path}`);
  } else {
    const commits = answers[question.call](asked);
    take(proved, (path) => commits.get(path)?.id ?? '');
  }
  return lines;
}
