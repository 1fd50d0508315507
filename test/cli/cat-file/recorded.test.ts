// What git 2.55 answers, much of which older versions lack.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { parseSettings } from '../../../src/cli/cat-file/invocation';
import { Fatal, UsageError } from '../../../src/cli/diagnostics';
import { toByteString } from '../../../src/byte-string';
import { asText, packlens } from '../../support/cli';
import { run, scratchDir } from '../../support/git';

const FIXTURE = join(__dirname, '../../fixtures/cat-file');
const { misuses, calls } = JSON.parse(readFileSync(join(FIXTURE, 'recorded.json'), 'utf8'));
const root = scratchDir();

beforeAll(() => {
  expect(asText(run('sh', [join(FIXTURE, 'repository.sh')], { cwd: root })).status).toBe(0);
});

function refusalOf(args) {
  try {
    return parseSettings(args.map(toByteString));
  } catch (error) {
    if (error instanceof Fatal)
      return { status: 128, complaint: `fatal: ${error.message}`, showsHelp: false };
    if (!(error instanceof UsageError)) throw error;
    return { status: 129, complaint: error.message.trimEnd(), showsHelp: error.help.startsWith('usage: ') };
  }
}

describe('refuses as git does', () => {
  for (const { args, ...expected } of misuses) {
    test(`cat-file ${args.join(' ')}`, () => expect(refusalOf(args)).toEqual(expected));
  }
});

describe('answers as git does', () => {
  for (const { dir, args, input, ...expected } of calls) {
    test(JSON.stringify([dir, ...args, input.slice(0, 50)].join(' ')), () => {
      expect(asText(packlens(join(root, dir), args, { input }))).toEqual(expected);
    });
  }
});

describe('answers a run long enough for bulk reads as git answers its parts', () => {
  const repeatable = calls.filter(
    ({ args, input, status }) =>
      status === 0 && /[\n\0]$/.test(input) && !args.includes('--batch-all-objects'),
  );
  for (const { dir, args, input, stdout, stderr } of repeatable) {
    test(JSON.stringify([...args, input.slice(0, 50)].join(' ')), () => {
      const actual = asText(packlens(join(root, dir), args, { input: input.repeat(40) }));
      expect(actual).toEqual({ status: 0, stdout: stdout.repeat(40), stderr: stderr.repeat(40) });
    });
  }
});
