import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PacklensError } from '../../src/errors';
import { parseCommit, parseCommitLinks } from '../../src/objects/commit';
import { parseTag } from '../../src/objects/tag';
import { parseTree } from '../../src/objects/tree';
import { bytes, treeBytes } from '../support/odd-objects';

const RUNS = { seed: 6, numRuns: 400 };
const ID = 'c'.repeat(40);

const id = fc.uint8Array({ minLength: 20, maxLength: 20 }).map((raw) => Buffer.from(raw).toString('hex'));
const text = fc.string({
  unit: fc.oneof(fc.constantFrom('\n', ' ', '<', '>'), fc.string({ unit: 'binary', maxLength: 1 })),
});
const word = text.map((value) => value.replace(/[\n<>]/g, '').trim());
const identity = fc.record({
  name: word,
  email: word,
  time: fc.maxSafeNat(),
  timezone: fc.stringMatching(/^[+-][0-9]{4}$/),
});
const headers = fc.array(fc.record({ name: fc.stringMatching(/^x-[a-z]{1,5}$/), value: text }), {
  maxLength: 3,
});
const commit = fc.record({
  tree: id,
  parents: fc.array(id),
  author: identity,
  committer: identity,
  headers,
  message: text,
});
const tag = fc.record({
  object: id,
  type: fc.constantFrom('commit', 'blob'),
  name: word,
  tagger: identity,
  headers,
  message: text,
});
const name = fc
  .array(fc.integer({ min: 1, max: 255 }), { minLength: 1 })
  .map((codes) => String.fromCharCode(...codes));
const tree = fc.array(fc.tuple(fc.constantFrom('40000', '100644', '100755', '120000', '160000'), name, id));

const person = ({ name, email, time, timezone }) => `${name} <${email}> ${time} ${timezone}`;
const ending = ({ headers, message }) =>
  `${headers.map(({ name, value }) => `${name} ${value.replaceAll('\n', '\n ')}\n`).join('')}\n${message}`;
const commitBytes = (c) =>
  Buffer.from(
    `tree ${c.tree}\n${c.parents.map((parent) => `parent ${parent}\n`).join('')}` +
      `author ${person(c.author)}\ncommitter ${person(c.committer)}\n${ending(c)}`,
  );
const tagBytes = (t) =>
  Buffer.from(`object ${t.object}\ntype ${t.type}\ntag ${t.name}\ntagger ${person(t.tagger)}\n${ending(t)}`);

test('a commit reads back as it was written', () => {
  const property = fc.property(commit, (written) => {
    expect(parseCommit(ID, commitBytes(written))).toEqual({ id: ID, ...written });
    expect(parseCommitLinks(ID, commitBytes(written)).time).toBe(written.committer.time);
  });
  fc.assert(property, RUNS);
});

test('a tag reads back as it was written', () => {
  const property = fc.property(tag, (written) => {
    expect(parseTag(ID, tagBytes(written))).toEqual({ id: ID, ...written });
  });
  fc.assert(property, RUNS);
});

test('a tree reads back as it was written', () => {
  const property = fc.property(tree, (rows) => {
    const read = parseTree(ID, treeBytes(rows)).map((e) => [
      e.mode.toString(8),
      e.rawName ?? Buffer.from(e.name),
      e.id,
    ]);
    expect(read).toEqual(rows.map(([mode, name, id]) => [mode, bytes(name), id]));
  });
  fc.assert(property, RUNS);
});

test.each([
  ['commit', commit.map(commitBytes), parseCommit, (read) => [read.tree, ...read.parents]],
  ['tag', tag.map(tagBytes), parseTag, (read) => [read.object]],
  ['tree', tree.map(treeBytes), parseTree, (read) => read.map((entry) => entry.id)],
])('a damaged %s is refused as corrupt, or else has well-formed ids', (_type, sound, parse, idsOf) => {
  const outcomes = new Set();
  const edits = fc.array(fc.tuple(fc.nat(), fc.constantFrom(0, 10, 32, 60, 62, 65, 255)), { maxLength: 3 });
  const property = fc.property(sound, edits, fc.option(fc.nat(400), { freq: 2 }), (data, changes, cut) => {
    for (const [at, byte] of changes) data[at % data.length] = byte;
    let read;
    try {
      read = parse(ID, data.subarray(0, cut ?? data.length));
    } catch (error) {
      expect(error).toBeInstanceOf(PacklensError);
      outcomes.add(error.code);
      return;
    }
    outcomes.add('read');
    for (const found of idsOf(read)) expect(found).toMatch(/^[0-9a-f]{40}$/);
  });
  fc.assert(property, RUNS);
  expect(outcomes).toEqual(new Set(['read', 'CORRUPT']));
});
