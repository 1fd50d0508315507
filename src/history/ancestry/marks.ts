import { doubled } from './commit-table';

/** A number for each commit, 0 at first, apart from the `flags` of the walk that owns the table. */
export class Marks {
  private bits = new Int32Array(64);

  of(commit: number): number {
    return commit < this.bits.length ? this.bits[commit] : 0;
  }

  set(commit: number, bits: number): void {
    while (commit >= this.bits.length) this.bits = doubled(this.bits);
    this.bits[commit] = bits;
  }
}
