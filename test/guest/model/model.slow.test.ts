// A handle that lives through random changes must answer as one that has just been opened.
// PACKLENS_TEST_SEEDS=100 tries more seeds.
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { openRepository, PacklensError } from '../../../src/index';
import { commitFiles, git, initRepository, scratchDir } from '../../support/git';
import { openForTest } from '../../support/odd-objects';
import { seededRandom, shuffled } from '../../support/random';
import { callsOf } from './calls';
import { changesTo, FILES } from './changes';

const CALLS_PER_CHANGE = 25;
const IN_FULL = { depth: null, maxArrayLength: null };

const upstream = initRepository();
const firstIds = FILES.map((file) =>
  commitFiles(upstream, { [file]: `${'the same line\n'.repeat(20)}${file}` }),
);

function outcome(call, repo) {
  try {
    const result = call.on(repo);
    return { result: inspect(result?.next ? [...result] : result, IN_FULL) };
  } catch (error) {
    if (!(error instanceof PacklensError)) throw error;
    return { code: error.code, message: error.message };
  }
}

// Each backend gets seeds of its own.
const firstSeed = process.env.PACKLENS_BACKEND === 'portable' ? 1000 : 0;
const seeds = Array.from({ length: Number(process.env.PACKLENS_TEST_SEEDS ?? 1) }, (_, i) => firstSeed + i);

test.each(seeds)('a long-lived handle agrees with a new one, seed %i', async (seed) => {
  const dir = scratchDir();
  const config = [
    'gc.auto=0',
    'maintenance.auto=false',
    'include.path=always',
    'includeIf.onbranch:side.path=on-side',
  ];
  git(dir, ['clone', '-q', ...config.flatMap((pair) => ['-c', pair]), `file://${upstream}`, '.']);
  git(dir, ['branch', 'side', 'HEAD~2']);
  git(dir, ['tag', '-m', 'tag', 'v1', 'HEAD~1']);

  const random = seededRandom(seed);
  const world = { dir, upstream, ids: [...firstIds], random, pick: (items) => items[random(items.length)] };
  const changes = Object.entries(changesTo(world));
  const calls = Object.entries(callsOf(world));
  const live = openForTest(dir);
  const done = [];
  const asked = [];
  let answers = 0;

  for (const [change, make] of shuffled([...changes, ...changes], seed)) {
    make();
    done.push(change);
    // A file is remembered only once it has stood still for a tick of the clock.
    if (random(8) === 0) await sleep(60);
    for (let i = 0; i < CALLS_PER_CHANGE; i++) {
      // What was asked before is what a cache may hold.
      const [name, draw] = world.pick(calls);
      const call = asked.length > 0 && random(2) === 0 ? world.pick(asked.slice(-60)) : { name, ...draw() };
      asked.push(call);
      const fresh = openRepository(dir);
      const expected = outcome(call, fresh);
      fresh.close();
      const where = `${call.name}(${JSON.stringify(call.args)}) after ${done.join(', ')}`;
      expect(outcome(call, live), where).toEqual(expected);
      if ('result' in expected) answers++;
    }
  }
  expect(answers).toBeGreaterThan(asked.length / 4);
});
