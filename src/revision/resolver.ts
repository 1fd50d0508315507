// From a name in git's revision syntax to an object id. Names are byte strings.
import type { ObjectType } from '../object-type';
import type { RepositoryContext } from '../git-dir/context';
import { StagedEntries } from './path/staged-entries';
import type { Layout } from '../git-dir/layout';
import { findPath, Trail } from '../trees/find-path';
import { TreeCache } from '../trees/tree-cache';
import { type CommandScope, commandScope, libraryScope } from './audiences';
import type { Lookup, LookupOptions, NotFound } from './lookup';
import { allTips, searchMessages } from './message-search';
import { shallowNote, submoduleNote } from './notes';
import { peelInScope, resolveRevision } from './operators';
import { fromTop, pathColon, whyNotInIndex, whyNotInTree } from './path/path-syntax';
import { peel } from './peel';
import { Failure, fatal, type Scope, type Sources, unlessUnreadable } from './scope';
import type { Hint } from './short-id/disambiguate';
import { followPath } from './path/symlinks';

/** Taking a name apart costs many times its size in memory. */
const MAX_NAME_BYTES = 1 << 20;
const MAX_REMEMBERED_ROOTS = 4096;
const MISSING: NotFound = { kind: 'missing', diagnostic: undefined };
const AMBIGUOUS: NotFound = { kind: 'ambiguous', diagnostic: undefined };

export class NameResolver {
  private treesInUse: TreeCache | undefined;
  private readonly sources: Sources;
  private index: StagedEntries | undefined;
  /** In a batch, the tree that each revision in front of a `:path` stands for. */
  private readonly roots = new Map<string, string>();
  /** In a batch too, and as long. Its paths mostly come folder by folder. */
  private trail: Trail | undefined;
  private command: CommandScope | undefined;

  constructor(private readonly context: RepositoryContext) {
    this.sources = { context, trees: () => this.trees, storedParents: new Map() };
  }

  get trees(): TreeCache {
    return (this.treesInUse ??= new TreeCache(this.context));
  }

  /** Answers as `git cat-file` does, and throws where that dies even in a batch. */
  lookup(name: string, options: LookupOptions): Lookup {
    if (this.command?.options !== options) {
      this.command = commandScope(this.sources, options);
    }
    if (options.mode === 'single') this.refresh();
    return this.find(this.command, name, undefined, options);
  }

  /** Answers as `git rev-parse --verify` does. `want` only chooses among objects that share a short id. */
  resolve(name: string, want?: 'commit' | 'tree'): string {
    this.refresh();
    const scope = libraryScope(this.sources);
    const result = this.find(scope, name, want && (want === 'commit' ? 'committish' : 'treeish'), undefined);
    if (result.kind === 'found') return result.id;
    throw (
      scope.cause ??
      fatal(
        'NOT_FOUND',
        (result as NotFound).diagnostic ?? `Not a valid object name ${name}${shallowNote(this.context)}`,
      )
    );
  }

  /** Forgets what refs and the index held. A batch calls this whenever new input has arrived. */
  refresh(): void {
    if (this.roots.size > 0) this.roots.clear();
    this.trail = undefined;
    this.index?.refresh();
  }

  /** Lets go of all that it holds. */
  clear(): void {
    this.treesInUse?.clear();
    this.sources.storedParents.clear();
    this.index = undefined;
  }

  /** The object of `type` that `id` leads to through tags and a commit's tree, if there is one. */
  peel(id: string, type: ObjectType): string | undefined {
    const peeled = peel(this.context.objects, id, type);
    return peeled.type === type ? peeled.id : undefined;
  }

  private find(
    scope: Scope,
    name: string,
    hint: Hint | undefined,
    options: LookupOptions | undefined,
  ): Lookup {
    if (name.length > MAX_NAME_BYTES && /[~^:{]/.test(name)) {
      throw fatal(
        'LIMIT_EXCEEDED',
        `a name with operators or a path may have at most ${MAX_NAME_BYTES} bytes`,
      );
    }
    const colon = name.includes(':') ? pathColon(name) : -1;
    // A colon can be part of a revision only between braces.
    if (colon < 0 || name.includes('{')) {
      const outcome = resolveRevision(scope, name, hint);
      if (typeof outcome === 'string')
        return { kind: 'found', id: outcome, mode: undefined, path: undefined };
      if (colon < 0) return outcome === Failure.Ambiguous ? AMBIGUOUS : MISSING;
    }
    if (colon > 0) return this.findInTree(scope, name.slice(0, colon), name.slice(colon + 1), options);
    // `git cat-file` has no `:/text` outside its batch modes.
    if (name.length <= 2 || name[1] !== '/' || options?.mode === 'single')
      return this.findInIndex(scope, name, options);
    const id = searchMessages(scope, name.slice(2), allTips(scope));
    return id === undefined ? MISSING : { kind: 'found', id, mode: undefined, path: undefined };
  }

  private findInTree(
    scope: Scope,
    revision: string,
    given: string,
    options: LookupOptions | undefined,
  ): Lookup {
    let root = this.roots.get(revision);
    if (root === undefined) {
      const reports = this.command?.reports;
      const outcome = resolveRevision(scope, revision, 'treeish');
      if (typeof outcome !== 'string') {
        const diagnostic = `invalid object name '${revision}'`;
        const reason = scope.isLibrary ? shallowNote(this.context) : '';
        return { kind: 'missing', diagnostic: diagnostic + (reason || '.') };
      }
      const { id, type } = peelInScope(scope, outcome, 'tree');
      if (type === 'tree') root = id;
      // git repeats a revision's warnings for each line, so one that has any is not remembered.
      if (root !== undefined && options?.mode === 'batch' && reports === this.command?.reports) {
        if (this.roots.size === MAX_REMEMBERED_ROOTS) this.roots.clear();
        this.roots.set(revision, root);
      }
    }
    const path = fromTop(this.context.layout, given);
    let result: Lookup | undefined;
    if (root !== undefined) {
      const trail = options?.mode === 'batch' ? (this.trail ??= new Trail()) : undefined;
      result = options?.followSymlinks ? followPath(scope, root, path) : entryAt(scope, root, path, trail);
    }
    if (result || options?.mode === 'batch') return result ?? MISSING;
    if (scope.isLibrary && root !== undefined) {
      const note = submoduleNote(path, (folder) => findPath(this.trees, root, folder)?.mode);
      return { kind: 'missing', diagnostic: `${whyNotInTree(undefined, revision, path)}${note}` };
    }
    return { kind: 'missing', diagnostic: whyNotInTree(this.diskFor(options), revision, path) };
  }

  private findInIndex(scope: Scope, name: string, options: LookupOptions | undefined): Lookup {
    const staged = /^:[0-3]:/.test(name);
    const stage = staged ? Number(name[1]) : 0;
    const path = fromTop(this.context.layout, name.slice(staged ? 3 : 1));
    const index = (this.index ??= new StagedEntries(this.context, scope.trees));
    const entries = unlessUnreadable(scope, () => index.entries(path)) ?? [];
    const entry = entries.find((candidate) => candidate.stage === stage);
    if (entry) return { kind: 'found', id: entry.id, mode: entry.mode, path };
    if (options?.mode === 'batch' || name === ':' || name[1] === '/') return MISSING;
    const diagnostic =
      entries.length > 0
        ? `path '${path}' is in the index, but not at stage ${stage}\nhint: Did you mean ':${entries[0].stage}:${path}'?`
        : whyNotInIndex(this.diskFor(options), path);
    const note = scope.isLibrary ? submoduleNote(path, (folder) => index.entries(folder).at(0)?.mode) : '';
    return { kind: 'missing', diagnostic: diagnostic && diagnostic + note };
  }

  /** Only the command looks at the work tree to word a diagnostic. */
  private diskFor(options: LookupOptions | undefined): Layout | undefined {
    return options && this.context.layout;
  }
}

function entryAt(scope: Scope, root: string, path: string, trail: Trail | undefined): Lookup | undefined {
  const entry = unlessUnreadable(scope, () => findPath(scope.trees(), root, path, trail));
  return entry && { kind: 'found', id: entry.id, mode: path === '' ? undefined : entry.mode, path };
}
