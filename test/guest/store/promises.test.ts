// Those promises of docs/guarantees.md that no test of a feature holds.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CLI } from '../../support/cli';
import { commitFiles, git, initRepository, scratchDir, tryGit } from '../../support/git';
import { expectEachOnce, objectsOf, openForTest } from '../../support/history';
import { DIST, isLinux, isNative, resultOf } from '../../support/node';
import { blobChain, delta, objectId, writeLoose, writePack } from '../../support/pack-writer';
import { canTrace, traceOf } from '../../support/system-calls';

test.runIf(canTrace)(
  'it runs no program, writes no file and opens no connection, whatever the config names',
  () => {
    const dir = initRepository();
    commitFiles(dir, { '.gitattributes': '* diff=x filter=x', a: 'one' });
    commitFiles(dir, { a: 'two' });
    const lost = git(dir, ['rev-parse', 'HEAD~:a']);
    rmSync(join(objectsOf(dir), lost.slice(0, 2), lost.slice(2)));
    for (const key of ['diff.x.textconv', 'filter.x.smudge', 'core.fsmonitor', 'core.pager'])
      git(dir, ['config', key, 'true']);
    git(dir, ['config', 'remote.origin.url', scratchDir()]);
    git(dir, ['config', 'remote.origin.promisor', 'true']);
    const library = `
    const repo = require(${JSON.stringify(DIST)}).openRepository(${JSON.stringify(dir)}, { env: process.env });
    [...repo.log('HEAD', { changes: true }), ...repo.objects.scan(), repo.readFile('HEAD', 'a'), repo.resolve(':a')];
    require('node:assert').throws(() => repo.readFile('HEAD~', 'a'), /partial clone/);`;
    for (const args of [
      ['-e', library],
      [CLI, '-C', dir, 'cat-file', '--batch', '--batch-all-objects'],
      [CLI, '-C', dir, 'verify'],
    ]) {
      const [first, ...calls] = traceOf(process.execPath, ...args);
      expect([first.startsWith('execve('), calls.some((call) => call.includes(objectsOf(dir)))]).toEqual([
        true,
        true,
      ]);
      const forbidden =
        /^(execve|v?fork|socket\(|connect|creat|mkdir|unlink|rename|link|symlink|f?truncate|utime|f?chmod)|^open.*O_(WRONLY|RDWR|CREAT)/;
      expect(calls.filter((call) => forbidden.test(call))).toEqual([]);
    }
  },
);

test('alternates nest as deep as in git, and no deeper', () => {
  const dir = initRepository();
  const ids = [];
  for (let level = 0, above = objectsOf(dir); level < 8; level++) {
    const alternate = scratchDir();
    ids.push(writeLoose(alternate, 'blob', `level ${level}`).id);
    mkdirSync(join(above, 'info'), { recursive: true });
    writeFileSync(join(above, 'info/alternates'), alternate);
    above = alternate;
  }
  const byGit = ids.map((id) => tryGit(dir, ['cat-file', '-e', id]).status === 0);
  expect(byGit.filter(Boolean)).toHaveLength(6);
  expect(ids.map((id) => openForTest(objectsOf(dir)).has(id))).toEqual(byGit);
});

test('a scan of more packs than stay open is whole, though they are all replaced under it', () => {
  const dir = scratchDir();
  const blobs = Array.from({ length: 80 }, (_, i) => ({ type: 'blob', data: Buffer.from(`blob ${i}`) }));
  const packs = blobs.map((blob) => writePack(dir, [blob]));
  const seen = [];
  for (const object of openForTest(dir, { threads: 1 }).scan()) {
    if (seen.push(object) > 1) continue;
    writePack(dir, blobs);
    for (const { path, idxPath } of packs) for (const file of [path, idxPath]) rmSync(file);
  }
  expectEachOnce(seen, new Map(blobs.map((blob) => [objectId('blob', blob.data), blob])));
});

test.runIf(isLinux)(
  'a scan holds some 60 bytes for each object, a kept id little more than itself, and the store nothing after',
  () => {
    const dir = scratchDir();
    const count = 30_000;
    const [root] = blobChain(0);
    const cuts = Array.from({ length: count }, (_, i) => ({
      base: 0,
      delta: delta(root.data.length, 8, `${i}`.padEnd(8)),
      id: objectId('blob', `${i}`.padEnd(8)),
    }));
    writePack(dir, [root, ...cuts]);
    const program = `
    const store = openObjectStore(input.dir, { threads: 1 });
    const held = async () => { gc(); await sleep(20); gc(); return process.memoryUsage(); };
    for (const object of store.scan({ types: [] }));
    for (const object of store.scan()) break;
    const before = await held();
    const kept = [];
    let [during, seen] = [undefined, 0];
    for (const { id } of store.scan({ borrow: true })) {
      if (seen % 1000 === 0) kept.push(id);
      if (++seen === 2) during = await held();
    }
    const after = await held();
    return [during.arrayBuffers - before.arrayBuffers, after.arrayBuffers - before.arrayBuffers, after.heapUsed - before.heapUsed, kept.length];`;
    const [during, after, heap, kept] = resultOf(program, { dir });
    // All of them lie in one delta tree, which takes 100 more for each. The portable backend's batch is a Buffer.
    expect(during).toBeGreaterThan(count * 20);
    expect(during).toBeLessThan(count * 162 + (2 << 20));
    expect([kept, after < count * 4 + (isNative ? 0 : 2 << 20), heap < count * 30]).toEqual([31, true, true]);
  },
);

test.runIf(isNative)(
  "worker threads share the process's ceiling, and one that ends gives its part back",
  () => {
    const dir = scratchDir();
    const { rows } = writePack(
      dir,
      Array.from({ length: 40 }, (_, i) => ({ type: 'blob', data: Buffer.alloc(1 << 20, i) })),
    );
    const program = `
    const { Worker } = require('node:worker_threads');
    const { once } = require('node:events');
    const fill = \`(() => { const store = require(input.dist).openObjectStore(input.dir); input.ids.forEach((id) => store.read(id)); return store; })\`;
    const heldByNewStore = () => { const store = eval(fill)(); const { bytesCached } = store.stats(); store.close(); return bytesCached >> 20; };
    const worker = new Worker(\`const { parentPort, workerData: input } = require('node:worker_threads');
      const stores = Array.from({ length: 3 }, \${fill}); parentPort.on('message', () => stores).postMessage(1);\`, { eval: true, workerData: input });
    await once(worker, 'message');
    const beside = heldByNewStore();
    await worker.terminate();
    return [beside, heldByNewStore()];`;
    const [beside, alone] = resultOf(program, { dir, ids: rows.map(({ id }) => id), dist: DIST });
    expect([beside < 40, alone]).toEqual([true, 40]);
  },
);
