// The example runs inside Eleventy, and is held to the dates that Eleventy itself gets from git.
import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, test } from 'vitest';
import { commitFiles, git, initRepository, scratchDir } from '../../support/git';
import { projectWithTarball } from '../project';
import { succeed } from '../shell';

const project = projectWithTarball();
cpSync(join(project, 'node_modules/packlens/examples/eleventy-dates.mjs'), join(project, 'dates.mjs'));

/** Builds the pages in `cwd`/docs, and gives what `dateOf`, the source of a function, says of each. */
function build(cwd, setUp, dateOf) {
  const config = join(project, 'eleventy.config.mjs');
  writeFileSync(
    config,
    `import gitDates from './dates.mjs';
    export default function (eleventyConfig) {
      ${setUp};
      eleventyConfig.addTemplate('all.11ty.js', {
        data: { permalink: 'all.json', date: new Date(0), eleventyExcludeFromCollections: true },
        render: ({ collections }) =>
          JSON.stringify(Object.fromEntries(collections.all.map((item) => [item.page.fileSlug, (${dateOf})(item)]))),
      });
    }`,
  );
  const output = scratchDir();
  const eleventy = join(inject('tools'), '@11ty/eleventy/cmd.cjs');
  succeed(cwd, process.execPath, [eleventy, `--config=${config}`, '--input=docs', `--output=${output}`]);
  return JSON.parse(readFileSync(join(output, 'all.json'), 'utf8'));
}

let day = 0;
const commit = (dir, files) =>
  commitFiles(dir, files, 'change', { GIT_AUTHOR_DATE: `${1_600_000_000 + 86_400 * day++} +0000` });
const text = (name, edit = '') =>
  `${Array.from({ length: 20 }, (_, i) => `${name} line ${i}\n`).join('')}${edit}`;

/** Pages that were left alone, edited, and renamed with an edit. */
function addPages(dir, prefix) {
  const page = (name) => `docs/${prefix}-${name}.md`;
  for (const name of ['kept', 'edited', 'old']) commit(dir, { [page(name)]: text(page(name)) });
  commit(dir, { [page('edited')]: text(page('edited'), 'more') });
  git(dir, ['mv', page('old'), page('renamed')]);
  commit(dir, { [page('renamed')]: text(page('old'), 'more') });
  return dir;
}

test('each page has the dates that Eleventy gets from git, in a submodule too', () => {
  const site = addPages(initRepository(), 'site');
  const manual = addPages(initRepository(), 'manual');
  git(site, ['-c', 'protocol.file.allow=always', 'submodule', 'add', '-q', manual, 'docs/manual']);
  commit(site, {});
  mkdirSync(join(site, 'docs/drafts'));
  writeFileSync(join(site, 'docs/drafts/draft.md'), 'not committed');

  const ours = build(site, 'eleventyConfig.addPlugin(gitDates)', '({ data }) => data.git || null');

  // Eleventy runs git in the site's root, which knows nothing of a submodule's pages: those need a build there.
  const expected = { draft: null };
  for (const [cwd, prefix] of [
    [site, 'site'],
    [manual, 'manual'],
  ]) {
    const [created, updated] = ['git Created', 'git Last Modified'].map((date) =>
      build(cwd, `eleventyConfig.addGlobalData('date', '${date}')`, '({ date }) => date'),
    );
    for (const page of ['kept', 'edited', 'renamed'].map((name) => `${prefix}-${name}`)) {
      expected[page] = { created: created[page], updated: updated[page], uncertain: false };
    }
  }
  expect(ours).toEqual(expected);
  expect(ours['manual-renamed'].created < ours['manual-edited'].updated).toBe(true);
});
