import type { Bound, Check } from '../harness/checks';
import type { Contender } from '../harness/contenders';
import { GIT_GIT, LIBGIT2, type Subject, VITEPRESS } from '../subject/subject';

export interface Workload {
  name: string;
  title: string;
  /** What is measured and how, in words that hold for any repository. */
  about: string;
  /** On a repository with more objects it takes minutes, and so runs only on request. */
  mostObjects?: number;
  plan(subject: Subject, options: { nodes: string[] }): Planned | Promise<Planned>;
}

export interface Plan {
  /** How much work there is on this repository, such as `20,000 ids`. */
  amount?: string;
  contenders: Contender[];
  checks: Check[];
  /** The most times that a quick contender runs. */
  maxRuns?: number;
}

export type Planned = Plan | { skipped: string };

export const NO_PACK: Planned = { skipped: 'the repository has no pack' };

/** Between the sizes of vuejs/vitepress and libgit2/libgit2. */
export const FEW_OBJECTS = 100_000;
/** Between the sizes of libgit2/libgit2 and git/git. */
export const MANY_OBJECTS = 500_000;

export const counted = (count: number, things: string): string => `${count.toLocaleString('en')} ${things}`;

/** A target for each of the public histories. */
export function atLeast(libgit2: number, gitGit: number, vitepress?: number): { atLeast: Bound } {
  return { atLeast: { [LIBGIT2]: libgit2, [GIT_GIT]: gitGit, ...(vitepress && { [VITEPRESS]: vitepress }) } };
}
