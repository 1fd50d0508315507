// What reading ahead has found out about the commits of a walk and the paths that it is about.
import { Mode } from '../../objects/tree';
import { Marks } from './marks';

/** Lists of files that are never asked for pile up. Beyond this many, all are dropped. */
const MAX_LISTS = 2048;

export interface ChangedFile {
  names: string[];
  /** `Gitlink` if it is one on either side. */
  mode: number;
}

export class Verdicts {
  /** Twice the number of a commit's first parents that differ, and 1 more if the next does not. */
  private readonly differing = new Marks();
  private readonly onwards = new Map<number, number>();
  private readonly lists = new Map<number, string>();

  /** Of `compared` parents, the first `differing` have the paths otherwise. */
  setDiffering(commit: number, differing: number, compared: number): void {
    this.differing.set(commit, 2 * differing + (differing < compared ? 1 : 0));
  }

  /** Whether the paths differ from parent number `nth`, if that is known. */
  differs(commit: number, nth: number): boolean | undefined {
    const verdict = this.differing.of(commit);
    return nth < verdict >> 1 ? true : 2 * nth + 1 === verdict ? false : undefined;
  }

  setOnward(commit: number, onward: number): void {
    this.onwards.set(commit, onward);
  }

  /** A commit that a walk from `commit` comes to along one line, with nothing changed before it, if one is known. */
  onward(commit: number): number | undefined {
    return this.onwards.get(commit);
  }

  forgetOnwards(): void {
    this.onwards.clear();
  }

  setFiles(commit: number, list: string): void {
    if (this.lists.size >= MAX_LISTS) this.lists.clear();
    this.lists.set(commit, list);
  }

  /** The files among the paths that differ from the first parent, if they are known. It tells them once. */
  takeFiles(commit: number): ChangedFile[] | undefined {
    const list = this.lists.get(commit);
    if (list === undefined) return undefined;
    this.lists.delete(commit);
    return list
      .slice(0, -2)
      .split('\0\0')
      .map((file) => ({
        names: file.slice(1).split('\0'),
        mode: file[0] === 'g' ? Mode.Gitlink : Mode.File,
      }));
  }
}
