// Every call of a repository, with arguments drawn at random.
import { BRANCHES, FILES, KEYS, TAGS } from './changes';

/** By name, a function that draws arguments and gives the call to make with them. */
export function callsOf({ ids, pick, random }) {
  const name = () =>
    pick(['HEAD', 'HEAD', pick(BRANCHES), pick(TAGS), 'origin/main', pick(ids), pick(ids).slice(0, 4)]);
  const revision = () => name() + pick(['', '', '', '~1', '~3', '^2']);
  const path = () => pick([...FILES, 'docs']);
  const flag = () => random(2) === 0;
  const logOptions = () => [
    { summary: flag(), paths: pick([[], [path()]]) },
    { order: pick(['date', 'author-date', 'topo']), mailmap: true },
    { changes: { renames: flag() }, maxCount: 4 },
    { follow: true, paths: [pick(FILES)] },
  ];
  const call = (method, ...args) => ({ args, on: (repo) => repo[method](...args) });
  const onStore = (method, ...args) => ({ args, on: (repo) => repo.objects[method](...args) });

  return {
    places: () => ({ args: [], on: (repo) => [repo.workTree, repo.gitDir, repo.commonDir] }),
    head: () => call('head'),
    isShallow: () => call('isShallow'),
    config: () => ({ args: [], on: (repo) => KEYS.map((key) => repo.config.getAll(key)) }),
    remotes: () => call('remotes'),
    resolve: () =>
      call(
        'resolve',
        pick([revision(), `${revision()}:${path()}`, `:${path()}`, '@{1}', '@{-1}', 'main@{u}', ':/change']),
      ),
    shortId: () => call('shortId', revision()),
    readFile: () => call('readFile', revision(), path()),
    readCommit: () => call('readCommit', revision()),
    readTree: () => call('readTree', revision()),
    readTag: () => call('readTag', pick(TAGS)),
    refs: () =>
      call('refs', 'refs/', {
        peel: flag(),
        [pick(['merged', 'contains', 'pointsAt'])]: pick([undefined, revision()]),
      }),
    walkTree: () => call('walkTree', revision()),
    diffTrees: () =>
      call('diffTrees', revision(), revision(), { renames: flag(), paths: pick([[], [path()]]) }),
    log: () =>
      call('log', pick([revision(), revision() + pick(['..', '...']) + revision()]), pick(logOptions())),
    mergeBases: () => call('mergeBases', revision(), revision()),
    isAncestor: () => call('isAncestor', revision(), revision()),
    describe: () => call('describe', revision(), { tags: flag(), always: flag() }),
    lastModified: () => call('lastModified', revision(), FILES),
    created: () => call('created', revision(), FILES, { follow: flag() }),
    origins: () => call('origins', ids.slice(-12), pick([undefined, revision()])),
    has: () => onStore('has', pick(ids)),
    read: () => onStore('read', pick(ids)),
    scan: () => ({ args: [], on: (repo) => Array.from(repo.objects.scan(), ({ id }) => id).sort() }),
  };
}
