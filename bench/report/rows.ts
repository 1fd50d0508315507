// Results of several repositories side by side.
import type { Figure, Result } from '../result';

/** `cells[i]` is from the `i`th list, if that has the key. */
export interface Row<T> {
  key: string;
  cells: (T | undefined)[];
}

/** One row for each key that any of the lists has, in the order of their first appearance. */
export function sideBySide<T>(lists: T[][], keyOf: (item: T) => string): Row<T>[] {
  const keys = new Set(lists.flat().map(keyOf));
  return [...keys].map((key) => ({
    key,
    cells: lists.map((list) => list.find((item) => keyOf(item) === key)),
  }));
}

export interface Ratios {
  label: string;
  native: (Figure | undefined)[];
  /** Only if the portable backend was measured. */
  portable?: (Figure | undefined)[];
}

/** The ratios against git: all, or those of the headline if the results have any. */
export function ratiosAgainstGit(results: Result[], only?: 'headline'): Ratios[] {
  const all = results.map(({ workloads }) =>
    workloads.flatMap(({ checks }) => checks.filter((one) => one.againstGit)),
  );
  const narrows = only && all.flat().some((figure) => figure.headline);
  const rowsOf = (portable: boolean): Row<Figure>[] =>
    sideBySide(
      all.map((figures) =>
        figures.filter((one) => (one.headline || !narrows) && Boolean(one.portable) === portable),
      ),
      (figure) => figure.againstGit ?? '',
    );
  const portable = rowsOf(true);
  return rowsOf(false).map(({ key, cells }) => ({
    label: key,
    native: cells,
    portable: portable.find((row) => row.key === key)?.cells,
  }));
}
