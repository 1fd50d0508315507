import { expect, test } from 'vitest';
import { parseTag } from '../../src/objects/tag';
import { git, initRepository, tryGit } from '../support/git';
import { bytes, EMPTY_TREE, thrownBy, writeObject } from '../support/odd-objects';

const dir = initRepository('--bare');
const ID = 'c'.repeat(40);
const HEAD = `object ${EMPTY_TREE}\ntype tree\ntag v1\n`;
const TAGGER = 'tagger tagger <tagger@example.com> 1700000000 +0100\n';

test('gives every part of a tag as plain data', () => {
  expect(parseTag(ID, Buffer.from(`${HEAD}${TAGGER}extra one\n two\n\nversion é\n`))).toStrictEqual({
    id: ID,
    object: EMPTY_TREE,
    type: 'tree',
    name: 'v1',
    tagger: { name: 'tagger', email: 'tagger@example.com', time: 1700000000, timezone: '+0100' },
    message: 'version é\n',
    signature: undefined,
    headers: [{ name: 'extra', value: 'one\ntwo' }],
  });
});

test('reads a tag with no tagger, or with no message either', () => {
  expect(parseTag(ID, bytes(`${HEAD}\nold\n`))).toMatchObject({ tagger: undefined, message: 'old\n' });
  expect(parseTag(ID, bytes(HEAD))).toMatchObject({ name: 'v1', tagger: undefined, message: '' });
});

test.each(['PGP SIGNATURE', 'PGP MESSAGE', 'SSH SIGNATURE', 'SIGNED MESSAGE'])(
  'splits off the last %s block as git does',
  (kind) => {
    const block = (text) => `-----BEGIN ${kind}-----\n${text}\n-----END ${kind}-----\n`;
    const body = `subject\n\n${block('quoted')}more\n${block(`real -----BEGIN ${kind}-----`)}`;
    const id = writeObject(dir, 'tag', `${HEAD}${TAGGER}\n${body}`);
    git(dir, ['update-ref', 'refs/tags/signed', id]);
    const tag = parseTag(id, bytes(`${HEAD}${TAGGER}\n${body}`));
    expect(tag.signature).toBe(git(dir, ['for-each-ref', '--format=%(contents:signature)', 'refs/tags']));
    expect(tag.message + tag.signature).toBe(body);
  },
);

test('keeps bytes that are not UTF-8', () => {
  const tag = parseTag(
    ID,
    bytes(`object ${EMPTY_TREE}\ntype tree\ntag \xe9\ntagger \xe8 <a> 1 +0000\n\n\xff`),
  );
  expect([tag.rawName, tag.tagger.rawName, tag.rawMessage]).toEqual(['\xe9', '\xe8', '\xff'].map(bytes));
});

test.each([
  '',
  `object 123\ntype tree\ntag v1\n${TAGGER}`,
  `object ${EMPTY_TREE}\ntag v1\n${TAGGER}`,
  `object ${EMPTY_TREE}\ntype bush\ntag v1\n${TAGGER}`,
  `object ${EMPTY_TREE}\ntype tree\n${TAGGER}`,
  `object ${EMPTY_TREE}\ntype tree\ntag unfinished`,
])('refuses %j, as git does', (text) => {
  const id = writeObject(dir, 'tag', text);
  expect(tryGit(dir, ['rev-parse', '--verify', `${id}^{}`]).status).toBe(128);
  expect(thrownBy(() => parseTag(id, bytes(text)))).toMatchObject({ code: 'CORRUPT', id });
});
