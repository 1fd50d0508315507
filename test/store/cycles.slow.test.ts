import { expect, test } from 'vitest';
import { objectsByGit, objectsOf, packedRepository } from '../support/history';
import { isLinux, isNative, resultOf } from '../support/node';

const repository = packedRepository({ commits: 150 });
const ids = [...objectsByGit(repository).keys()];
const input = { dir: objectsOf(repository), ids: [...ids, ...ids, ...ids] };

test.runIf(isLinux)(
  'threads, mappings, descriptors and memory do not grow over 10,000 cycles of open, read and close',
  () => {
    const program = `
    // Optimised code grows for tens of thousands of cycles, by about as much as this allows for a leak.
    require('node:v8').setFlagsFromString('--no-opt');
    const threads = status('Threads');
    const cycles = async (count) => {
      for (let i = 0; i < count; i++) {
        const store = openObjectStore(input.dir, { threads: 2 });
        store.read(input.ids[i % input.ids.length]);
        if (i % 200 === 0) for (const object of store.readMany(input.ids)) if (object.size) break;
        store.close();
        if (i % 100 === 0) await sleep(0);
      }
      gc();
      await sleep(50);
      for (let wait = 0; wait < 500 && status('Threads') > threads; wait++) await sleep(10);
      gc();
      const { heapUsed, external } = process.memoryUsage();
      return { resources: resources(), live: heapUsed + external, resident: status('RssAnon') * 1024 };
    };
    return [await cycles(1000), await cycles(10_000)];`;
    // A small young generation reaches its full size at once, instead of growing as if it leaked.
    const [before, after] = resultOf(program, input, { env: { NODE_OPTIONS: '--max-semi-space-size=2' } });
    expect(after.resources).toEqual(before.resources);
    expect(after.live - before.live).toBeLessThan(1 << 20);
    // Only the addon has memory that V8 does not count. A leak of 2 KiB a cycle would exceed this.
    if (isNative) expect(after.resident - before.resident).toBeLessThan(16 << 20);
  },
);
