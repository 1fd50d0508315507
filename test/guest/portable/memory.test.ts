// WebAssembly's memory is reused and never shrinks. Users must not see it, and it must not limit or outlast them.
import { createHash } from 'node:crypto';
import { beforeAll, describe, expect, test } from 'vitest';
import { scratchDir } from '../../support/git';
import {
  collect,
  objectsByGit,
  objectsOf,
  openForTest,
  packedRepository,
  WAYS_TO_READ,
} from '../../support/history';
import { isLinux, isNative, resultOf, runProgram } from '../../support/node';
import { delta, objectId, writeLoose, writePack } from '../../support/pack-writer';

describe.skipIf(isNative)('the portable backend', () => {
  let dir, expected;
  beforeAll(() => {
    const repository = packedRepository({ commits: 20, lines: 30 });
    dir = objectsOf(repository);
    writeLoose(dir, 'blob', 'a loose one');
    expected = objectsByGit(repository);
  });

  test("gives users no view of the module's memory", async () => {
    const store = openForTest(dir);
    const ids = [...expected.keys()];
    const many = Array(600).fill(ids[0]);
    const objects = [...store.scan({ borrow: true }), ...store.readMany(many, { borrow: true })];
    objects.push(
      ...(await collect(store.scan({ borrow: true }))),
      ...(await collect(store.readMany(many, { borrow: true }))),
    );
    for (const read of Object.values(WAYS_TO_READ)) objects.push(await read(store, ids[0]));
    // That memory is never smaller than this.
    expect(objects.filter(({ data }) => data.buffer.byteLength >= 8 << 20)).toEqual([]);
  });

  test.runIf(isLinux).each([
    ['with WebAssembly', {}, true],
    ['under --jitless', { env: { NODE_OPTIONS: '--jitless' } }, false],
    ['under a cap on address space', { limits: 'ulimit -v 4194304' }, false],
  ])('reads everything in every way %s', (_, options, hasWasm) => {
    const program = `
      const store = openObjectStore(input.dir);
      store.read(input.ids[0]);
      const hasWasm = !process.moduleLoadList.includes('NativeModule zlib');
      const sum = (objects) => require('node:crypto').createHash('sha1').update(Buffer.concat(objects.map(({ data }) => data))).digest('hex');
      const all = async (iterable) => { const items = []; for await (const item of iterable) items.push(item); return items; };
      const byId = (objects) => objects.sort((a, b) => (a.id < b.id ? -1 : 1));
      const many = Array(20).fill(input.ids).flat();
      const checking = openObjectStore(input.dir, { verify: 'hash' });
      return [hasWasm, input.ids.map((id) => store.info(id).size), ...[
        input.ids.map((id) => store.read(id)),
        await Promise.all(input.ids.map((id) => checking.readAsync(id))),
        await Promise.all(input.ids.map(async (id) => ({ data: Buffer.concat(await all(store.stream(id))) }))),
        [...store.readMany(many)].slice(-input.ids.length),
        byId([...checking.scan()]),
        byId(await all(store.scan())),
      ].map(sum)];`;
    const ids = [...expected.keys()].sort();
    const datas = ids.map((id) => expected.get(id).data);
    const sum = createHash('sha1').update(Buffer.concat(datas)).digest('hex');
    // Some versions of V8 warn of --jitless.
    expect(JSON.parse(runProgram(program, { dir, ids }, options).stdout)).toEqual([
      hasWasm,
      datas.map(({ length }) => length),
      ...Array(6).fill(sum),
    ]);
  });

  test("reads an object that is larger than the module's memory, through a base that is too", () => {
    const dir = scratchDir();
    const data = Buffer.alloc(1 << 20, 'a line\n');
    const copies = 400;
    const [hugeId, endId] = ['ab'.repeat(20), objectId('blob', data.subarray(-9))];
    writePack(dir, [
      { type: 'blob', data },
      {
        base: 0,
        id: hugeId,
        delta: delta(data.length, copies << 20, ...Array(copies).fill([0, data.length])),
      },
      { base: 1, id: endId, delta: delta(copies << 20, 9, [(copies << 20) - 9, 9]) },
    ]);
    const store = openForTest(dir);
    expect(store.read(endId).data).toEqual(data.subarray(-9));
    const huge = store.read(hugeId).data;
    expect([huge.length, huge.subarray(-data.length).equals(data)]).toEqual([copies << 20, true]);
  });

  test.runIf(isLinux)('gives memory back when stores close, even if a small one stays open', () => {
    const large = scratchDir();
    const data = (n) => Buffer.alloc(1 << 20, `file ${n}\n`);
    const { rows } = writePack(
      large,
      Array.from({ length: 50 }, (_, n) => ({ type: 'blob', data: data(n) })),
    );
    const program = `
      const grown = async (done) => {
        for (let i = 0; i < 100; i++) { gc(); await sleep(5); if (done((status('RssAnon') - before) >> 10)) return true; }
        return false;
      };
      const small = openObjectStore(input.dir);
      const first = small.read(input.id).data;
      const before = status('RssAnon');
      const answers = [];
      for (const closesAll of [false, true]) {
        const stores = [0, 1].map(() => openObjectStore(input.large, { cacheBytes: 80 << 20 }));
        for (const store of stores) for (const id of input.ids) store.read(id);
        answers.push(await grown((mebibytes) => mebibytes > 90));
        for (const store of stores) store.close();
        answers.push(small.read(input.id).data.equals(first));
        if (closesAll) small.close();
        answers.push(await grown((mebibytes) => mebibytes < 40));
      }
      return answers;`;
    const input = { dir, id: [...expected.keys()][0], large, ids: rows.map(({ id }) => id) };
    expect(resultOf(program, input, { env: { MALLOC_MMAP_THRESHOLD_: '131072' } })).toEqual(
      Array(6).fill(true),
    );
  });
});
