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
  merit: number;
}

/** Between equal scores, having the target's base name decides. */
export function meritOf(score: number, hasSameName: boolean): number {
  return 2 * score + (hasSameName ? 1 : 0);
}

export function isOverLimit(pairs: number, { limit }: PairingRules): boolean {
  return limit > 0 && pairs > limit * limit;
}

/** Sets the `source` of those `targets` that have one. Both lists are in the order of the diff. */
export function pair(
  sources: Source[],
  targets: Target[],
  rules: PairingRules,
  similarity: Similarity,
): void {
  const { copies, leastScore } = rules;
  const dropPaired = (): void => {
    targets = targets.filter((target) => !target.source);
    if (!copies) sources = sources.filter((source) => source.uses === 0);
  };
  pairEqual(sources, targets, copies);
  if (leastScore === FULL_SCORE) return;
  dropPaired();
  if (!copies) pairByName(sources, targets, leastScore + ((FULL_SCORE - leastScore) >> 1), similarity);
  dropPaired();

  if (isOverLimit(sources.length * targets.length, rules)) return;
  const candidates = targets
    .flatMap((target) => bestSources(sources, target, leastScore, similarity))
    .filter(({ score }) => score >= leastScore)
    .sort((a, b) => b.merit - a.merit);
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
      const merit = Number(source.uses === 0) + Number(haveSameName(source, target));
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

function bestSources(sources: Source[], target: Target, least: number, similarity: Similarity): Candidate[] {
  const shortlist = new Shortlist();
  const candidates: Candidate[] = [];
  for (const source of sources) {
    const score = similarity.score(source.item, target.item, least);
    if (meritOf(score, true) <= shortlist.bar) continue;
    const merit = meritOf(score, haveSameName(source, target));
    if (merit > shortlist.bar) candidates[shortlist.take(merit)] = { source, target, score, merit };
  }
  return candidates;
}

/** The merits of one file's best sources. A better one replaces the first of the worst, and places decide ties. */
export class Shortlist {
  /** What a merit must exceed to be taken. */
  bar = -1;
  private readonly merits = new Array<number>(CANDIDATES).fill(-1);

  /** Returns its place. */
  take(merit: number): number {
    const place = this.merits.indexOf(this.bar);
    this.merits[place] = merit;
    this.bar = Math.min(...this.merits);
    return place;
  }
}

function haveSameName(source: Source, target: Target): boolean {
  return baseName(source.path) === baseName(target.path);
}

export function baseName(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

function join(source: Source, target: Target, score: number): void {
  source.uses++;
  target.source = source;
  target.score = score;
}
