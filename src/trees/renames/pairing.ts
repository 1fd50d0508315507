// Chooses a source for each added file, in git's three rounds: equal ids; then, unless copies are wanted,
// close files whose base name is unique on both sides; then the best scores among all that is left.
import type { TreeItem } from '../../objects/types';
import { FULL_SCORE, isRegularFile, type Similarity } from './similarity';

/** git gives up on a file after this many sources with its id. */
const MAX_EQUAL_SOURCES = 100;
/** git remembers only this many sources for each file. */
const CANDIDATES = 4;

export interface Source {
  /** A byte string. */
  readonly path: string;
  readonly item: TreeItem;
  /** How many files come from it. One that is not deleted counts itself. */
  uses: number;
  readonly isChanged: boolean;
}

export interface Target {
  readonly path: string;
  readonly item: TreeItem;
  source: Source | undefined;
  score: number;
}

export interface PairingRules {
  leastScore: number;
  copies: boolean;
  /** `diff.renameLimit`: the last round is left out if it has more pairs than the square of this. */
  limit: number;
}

interface Candidate {
  source: Source;
  target: Target;
  score: number;
  /** 1 if the base names are equal. */
  nameScore: number;
}

/** Sets the `source` of those `targets` that have one. Both lists are in the order of the diff. */
export function pair(
  sources: Source[],
  targets: Target[],
  rules: PairingRules,
  similarity: Similarity,
): void {
  const { copies, leastScore, limit } = rules;
  const dropPaired = (): void => {
    targets = targets.filter((target) => !target.source);
    if (!copies) sources = sources.filter((source) => source.uses === 0);
  };
  pairEqual(sources, targets, copies);
  if (leastScore === FULL_SCORE) return;
  dropPaired();
  if (!copies) pairByName(sources, targets, leastScore + ((FULL_SCORE - leastScore) >> 1), similarity);
  dropPaired();

  const isTooMany = (): boolean => limit > 0 && sources.length * targets.length > limit * limit;
  if (isTooMany()) sources = sources.filter((source) => source.isChanged);
  if (isTooMany()) return;
  const candidates = targets
    .flatMap((target) => bestSources(sources, target, leastScore, similarity))
    .filter(({ score }) => score >= leastScore)
    .sort(byMerit);
  for (const mayReuse of copies ? [false, true] : [false]) {
    for (const { source, target, score } of candidates) {
      if (!target.source && (mayReuse || source.uses === 0)) join(source, target, score);
    }
  }
}

function pairEqual(sources: Source[], targets: Target[], copies: boolean): void {
  const byId = new Map<string, Source[]>(targets.map((target) => [target.item.id, []]));
  for (const source of sources) byId.get(source.item.id)?.push(source);
  for (const target of targets) {
    let best: Source | undefined;
    let bestMerit = -1;
    let left = MAX_EQUAL_SOURCES;
    for (const source of byId.get(target.item.id) as Source[]) {
      const isSameKind =
        source.item.mode === target.item.mode || (isRegularFile(source.item) && isRegularFile(target.item));
      if (!isSameKind || (source.uses > 0 && !copies)) continue;
      const merit = Number(source.uses === 0) + nameScore(source, target);
      if (merit > bestMerit) [best, bestMerit] = [source, merit];
      if (merit === 2 || --left === 0) break;
    }
    if (best) join(best, target, FULL_SCORE);
  }
}

function pairByName(sources: Source[], targets: Target[], leastScore: number, similarity: Similarity): void {
  const targetsByName = uniqueByName(targets);
  for (const [name, source] of uniqueByName(sources)) {
    const target = targetsByName.get(name);
    if (!source || !target) continue;
    const score = similarity.score(source.item, target.item, leastScore);
    if (score >= leastScore) join(source, target, score);
  }
}

/** A base name that several files have leads to `undefined`. */
function uniqueByName<File extends { path: string }>(files: File[]): Map<string, File | undefined> {
  const byName = new Map<string, File | undefined>();
  for (const file of files) {
    const name = baseName(file.path);
    byName.set(name, byName.has(name) ? undefined : file);
  }
  return byName;
}

/** A better source takes the place of the first of the worst. The places later decide between equals. */
function bestSources(sources: Source[], target: Target, least: number, similarity: Similarity): Candidate[] {
  const best: Candidate[] = [];
  let worst = 0;
  for (const source of sources) {
    const score = similarity.score(source.item, target.item, least);
    if (best.length === CANDIDATES && score < best[worst].score) continue;
    const candidate = { source, target, score, nameScore: nameScore(source, target) };
    if (best.length < CANDIDATES) best.push(candidate);
    else if (byMerit(best[worst], candidate) > 0) best[worst] = candidate;
    else continue;
    worst = 0;
    for (let i = 1; i < best.length; i++) if (byMerit(best[i], best[worst]) > 0) worst = i;
  }
  return best;
}

function byMerit(a: Candidate, b: Candidate): number {
  return b.score - a.score || b.nameScore - a.nameScore;
}

function nameScore(source: Source, target: Target): number {
  return Number(baseName(source.path) === baseName(target.path));
}

function baseName(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

function join(source: Source, target: Target, score: number): void {
  source.uses++;
  target.source = source;
  target.score = score;
}
