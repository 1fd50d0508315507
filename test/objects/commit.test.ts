import { describe, expect, test } from 'vitest';
import { parseCommit, parseCommitLinks } from '../../src/objects/commit';
import { git, initRepository, tryGit } from '../support/git';
import { bytes, EMPTY_TREE, thrownBy, writeObject } from '../support/odd-objects';

const dir = initRepository('--bare');
const ID = 'c'.repeat(40);
const TREE = `tree ${EMPTY_TREE}\n`;
const AUTHOR = 'author author <author@example.com> 1700000000 +0530\n';
const COMMITTER = 'committer committer <committer@example.com> 1700000001 -0800\n';

/** Our reading of a commit, and that of `git log` in the same shape. */
function bothReadings(text) {
  const id = writeObject(dir, 'commit', bytes(text));
  const { author, committer, message } = parseCommit(id, bytes(text));
  const ours = [author.name, author.email, String(author.time), committer.name, message];
  return [ours, git(dir, ['log', '-1', '--format=%an%x00%ae%x00%at%x00%cn%x00%B', id]).split('\0')];
}

test('gives every part of a commit as plain data', () => {
  const parents = ['1'.repeat(40), 'A'.repeat(40)];
  const signature = '-----BEGIN PGP SIGNATURE-----\n\nabc\n-----END PGP SIGNATURE-----\n';
  const text =
    `${TREE}parent ${parents[0]}\nparent ${parents[1]}\n${AUTHOR}${COMMITTER}` +
    `mergetag object 1\n type commit\n \n  indented\nflag\n` +
    `gpgsig ${signature.trimEnd().replaceAll('\n', '\n ')}\nchange-id zyx\n\nsujet é\n\nauthor body\n`;
  expect(parseCommit(ID, Buffer.from(text))).toStrictEqual({
    id: ID,
    tree: EMPTY_TREE,
    parents: [parents[0], 'a'.repeat(40)],
    author: { name: 'author', email: 'author@example.com', time: 1700000000, timezone: '+0530' },
    committer: { name: 'committer', email: 'committer@example.com', time: 1700000001, timezone: '-0800' },
    message: 'sujet é\n\nauthor body\n',
    encoding: undefined,
    signature,
    headers: [
      { name: 'mergetag', value: 'object 1\ntype commit\n\n indented' },
      { name: 'flag', value: '' },
      { name: 'change-id', value: 'zyx' },
    ],
  });
});

test("takes the signature that belongs to the repository's hash", () => {
  const text = `tree ${'1'.repeat(64)}\n${AUTHOR}${COMMITTER}gpgsig old\ngpgsig-sha256 new\n\n`;
  expect(parseCommit('c'.repeat(64), bytes(text))).toMatchObject({
    signature: 'new\n',
    headers: [{ name: 'gpgsig', value: 'old' }],
  });
});

describe('encodings', () => {
  test.each([
    ['ISO-8859-1', '\xe9\x85\xff'],
    ['latin1', '\xc3\xa9'],
    ['windows-1252', '\x80\x93'],
    ['ISO-8859-15', '\xa4'],
    ['KOI8-R', '\xf0\xd2\xc9'],
    ['EUC-JP', '\xc6\xfc\xcb\xdc'],
    ['Shift_JIS', '\x93\xfa\x96\x7b'],
    ['CP932', '\x93\xfa\x96\x7b'],
    ['ISO-2022-JP', '\x1b$BF|K\\\x1b(B'],
    ['GBK', '\xd6\xd0'],
    ['utf8', '\xc3\xa9'],
    ['no-such-encoding', '\xc3\xa9'],
  ])('decodes %s as git does', (encoding, word) => {
    const author = `author ${word} <author@example.com> 1 +0000\n`;
    const [ours, gits] = bothReadings(`${TREE}${author}${COMMITTER}encoding ${encoding}\n\n${word}\n`);
    expect(ours).toEqual(gits);
  });

  test('keeps the bytes of a name and a message that are not UTF-8', () => {
    const commit = parseCommit(ID, bytes(`${TREE}author \xe9 <a> 1 +0000\n${COMMITTER}\n\xff\xc3\xa9`));
    expect(commit.author).toMatchObject({ name: '\ufffd', rawName: bytes('\xe9') });
    expect(commit).toMatchObject({ message: '\ufffdé', rawMessage: bytes('\xff\xc3\xa9') });
    expect(commit.committer).not.toHaveProperty('rawName');
  });

  test('does not take a stored U+FFFD for damage', () => {
    expect(parseCommit(ID, Buffer.from(`${TREE}${AUTHOR}${COMMITTER}\n\ufffd`))).not.toHaveProperty(
      'rawMessage',
    );
  });
});

describe('odd commits', () => {
  test.each([
    'author <a@example.com> 5 +0000',
    'author  two  spaces  <> 5 +0000',
    'author tight<a@example.com>5 +0000',
    'author nested <a <b@example.com>> 5 +0000',
    'author late <a@example.com> 99999999999 +051800',
    'author first <1@example.com> 1 +0000\nauthor second <2@example.com> 2 +0000',
  ])('reads %j as git does', (line) => {
    const [ours, gits] = bothReadings(`${TREE}${line}\n${COMMITTER}\nno newline`);
    expect(ours).toEqual(gits);
  });

  test.each([
    ['no address', { name: 'no address', email: '', time: 0, timezone: '' }],
    ['a <b>', { name: 'a', email: 'b', time: 0, timezone: '' }],
    ['a <b> 12', { name: 'a', email: 'b', time: 12, timezone: '' }],
    ['a <b> -12 -0000', { name: 'a', email: 'b', time: -12, timezone: '-0000' }],
    ['a <b> 12+051800', { name: 'a', email: 'b', time: 12, timezone: '+051800' }],
  ])('keeps what there is of the identity %j', (value, identity) => {
    expect(parseCommit(ID, bytes(`${TREE}author ${value}\n`)).author).toStrictEqual(identity);
  });

  test.each([
    `${AUTHOR}${COMMITTER}\n`,
    `${COMMITTER}${AUTHOR}\n`,
    `${AUTHOR}${AUTHOR}${COMMITTER}\n`,
    `${AUTHOR}committer a <b> 12x34 +0000\n\n`,
    `${AUTHOR}committer a <b> soon\n\n`,
    `\nonly a message\n`,
  ])('orders %j by the time that git does', (rest) => {
    const id = writeObject(dir, 'commit', TREE + rest);
    expect(`${parseCommitLinks(id, bytes(TREE + rest)).time} ${id}`).toBe(
      git(dir, ['rev-list', '--timestamp', id]),
    );
  });

  test.each(['', TREE, AUTHOR + TREE, `tree ${'g'.repeat(40)}\n${AUTHOR}`, `${TREE}parent 123\n${AUTHOR}`])(
    'refuses %j, as git does',
    (text) => {
      const id = writeObject(dir, 'commit', text);
      expect(tryGit(dir, ['rev-list', id]).status).toBe(128);
      expect(thrownBy(() => parseCommit(id, bytes(text)))).toMatchObject({ code: 'CORRUPT', id });
    },
  );
});
