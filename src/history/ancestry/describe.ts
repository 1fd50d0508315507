// Names a commit after the nearest tag. "Nearest" is git's: among the first ten tags that a walk by date meets,
// the one that fails to reach the fewest of the commits passed so far. So clocks can sway it, here as there.
import { fromByteString, toByteString } from '../../byte-string';
import { wildmatch } from '../../git-dir/config/wildmatch';
import type { RepositoryContext } from '../../git-dir/context';
import { borrowAs } from '../../git-dir/read-object';
import { CommitQueue } from '../../objects/commit-queue';
import { parseTag } from '../../objects/tag';
import type { Tag } from '../../objects/types';
import { shortId } from '../../revision/short-id/abbreviate';
import { peel } from '../../revision/peel';
import type { DescribeOptions, Description } from '../types';
import type { Ancestry } from './ancestry';
import { Marks } from './marks';

const TAGS = 'refs/tags/';
const MAX_CANDIDATES = 10;
/** The mark of a commit that has been queued. Each higher bit says that one candidate reaches it. */
const MET = 1;

interface Name {
  /** A byte string, without `refs/tags/`. */
  ref: string;
  /** The id of the tag object, if it is annotated. */
  tagId: string | undefined;
}

interface Candidate {
  name: Name;
  distance: number;
  bit: number;
}

export function describe(
  context: RepositoryContext,
  ancestry: Ancestry,
  id: string,
  options: DescribeOptions,
): Description | undefined {
  const names = namesByCommit(context, options);
  const short = (full: string): string =>
    options.abbrev === 0 ? full : shortId(context, full, options.abbrev);
  const own = names.get(id);
  const isExact = own !== undefined && (options.tags || own.tagId !== undefined);
  const nearest = isExact ? { name: own, distance: 0 } : nearestName(ancestry, id, names, options);
  if (!nearest)
    return options.always ? { text: short(id), tag: undefined, distance: undefined, id } : undefined;

  const { name, distance } = nearest;
  const object = name.tagId === undefined ? undefined : readTag(context, name.tagId);
  const tag = object?.name ?? fromByteString(name.ref);
  // A tag that calls itself otherwise than its ref does is no revision, so git adds the id.
  const hasSuffix = tag !== fromByteString(name.ref) || (isExact ? options.long : options.abbrev !== 0);
  const shown = isExact && object ? object.object : id;
  return { text: hasSuffix ? `${tag}-${distance}-g${short(shown)}` : tag, tag, distance, id };
}

/** Of several tags on one commit: an annotated one, then the newest, then the first. */
function namesByCommit(context: RepositoryContext, options: DescribeOptions): Map<string, Name> {
  const [match, exclude] = [options.match, options.exclude].map((given) =>
    [given ?? []].flat().map(toByteString),
  );
  const timeOf = (tagId: string): number => readTag(context, tagId).tagger?.time ?? 0;
  const names = new Map<string, Name>();
  for (const { name, id, peeled } of context.refs.list(TAGS)) {
    const ref = name.slice(TAGS.length);
    const fits = (pattern: string): boolean => wildmatch(pattern, ref, false, true);
    if (exclude.some(fits) || (match.length > 0 && !match.some(fits))) continue;
    const target = peeled ?? peel(context.objects, id).id;
    const tagId = target === id ? undefined : id;
    const other = names.get(target);
    if (
      !other ||
      (tagId !== undefined && (other.tagId === undefined || timeOf(other.tagId) < timeOf(tagId)))
    ) {
      names.set(target, { ref, tagId });
    }
  }
  return names;
}

function readTag(context: RepositoryContext, id: string): Tag {
  return parseTag(id, borrowAs(context, id, 'tag'));
}

function nearestName(
  ancestry: Ancestry,
  id: string,
  names: ReadonlyMap<string, Name>,
  { tags, firstParent = false }: DescribeOptions,
): Candidate | undefined {
  if (!tags && ![...names.values()].some((name) => name.tagId !== undefined)) return undefined;
  const walk = new MarkingWalk(ancestry, ancestry.find(id));
  const candidates: Candidate[] = [];
  const most = Math.min(MAX_CANDIDATES, names.size);
  for (let passed = 0, commit; (commit = walk.pop()) !== undefined; passed++) {
    if (candidates.length === most) {
      walk.push(commit);
      break;
    }
    const name = names.get(ancestry.idOf(commit));
    if (name && (tags || name.tagId !== undefined)) {
      const bit = 2 << candidates.length;
      candidates.push({ name, distance: passed, bit });
      walk.marks.set(commit, walk.marks.of(commit) | bit);
    }
    const bits = walk.marks.of(commit);
    for (const candidate of candidates) if (!(bits & candidate.bit)) candidate.distance++;
    if (walk.isEmpty && candidates.some((candidate) => candidate.name.tagId !== undefined)) {
      const least = Math.min(...candidates.map((candidate) => candidate.distance));
      if (candidates.every(({ distance, bit }) => distance > least || bits & bit)) break;
    }
    walk.markParents(commit, firstParent);
  }

  const best = candidates.sort((a, b) => a.distance - b.distance).at(0);
  if (!best) return undefined;
  // git finishes the count along all parents, even with `--first-parent`.
  for (let commit; walk.holdsAnyWithout(best.bit) && (commit = walk.pop()) !== undefined;) {
    if (!(walk.marks.of(commit) & best.bit)) best.distance++;
    walk.markParents(commit, false);
  }
  return best;
}

/** A walk by date in which each commit hands its marks to its parents. */
class MarkingWalk {
  readonly marks = new Marks();
  private readonly queue = new CommitQueue<number>();
  private readonly waiting = new Set<number>();

  constructor(
    private readonly ancestry: Ancestry,
    tip: number,
  ) {
    this.marks.set(tip, MET);
    this.push(tip);
  }

  get isEmpty(): boolean {
    return this.waiting.size === 0;
  }

  holdsAnyWithout(bit: number): boolean {
    for (const commit of this.waiting) if (!(this.marks.of(commit) & bit)) return true;
    return false;
  }

  push(commit: number): void {
    this.ancestry.load(commit);
    this.queue.push(commit, this.ancestry.table.times[commit]);
    this.waiting.add(commit);
  }

  pop(): number | undefined {
    const commit = this.queue.pop();
    if (commit !== undefined) this.waiting.delete(commit);
    return commit;
  }

  markParents(commit: number, firstParent: boolean): void {
    const { marks } = this;
    const { table } = this.ancestry;
    for (let nth = 0; nth < table.parentsToFollow(commit, firstParent); nth++) {
      const parent = table.parent(commit, nth);
      if (!marks.of(parent)) this.push(parent);
      marks.set(parent, marks.of(parent) | marks.of(commit));
    }
    this.ancestry.release(commit);
  }
}
