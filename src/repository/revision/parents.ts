// The parents of commits, as grafts and shallow boundaries make them.
import { parseCommitLinks } from '../../objects/commit';
import type { RepositoryContext } from '../context';
import { borrowAs } from '../read-object';

const MAX_REMEMBERED = 1 << 16;

/** Both methods throw if they meet something that is not a readable commit. */
export class Parents {
  /** Stored parents by stored id, so that `HEAD~1`, `HEAD~2`, … do not each read the whole line again. */
  private readonly stored = new Map<string, readonly string[]>();

  constructor(private readonly context: RepositoryContext) {}

  of(id: string): readonly string[] {
    const key = this.context.objects.replace(id);
    let parents = this.stored.get(key);
    if (!parents) {
      parents = parseCommitLinks(id, borrowAs(this.context, id, 'commit')).parents;
      if (this.stored.size === MAX_REMEMBERED) this.stored.clear();
      this.stored.set(key, parents);
    }
    return this.context.grafts.parentsOf(id) ?? parents;
  }

  /** The commit `generations` first parents back from `start`. */
  ancestor(start: string, generations: number): string | undefined {
    let id: string | undefined = start;
    // Grafts can close a circle. Meeting a landmark again shows its length, and whole laps are skipped.
    let landmark = start;
    let sinceLandmark = 0;
    let stride = 1;
    for (let left = generations; left > 0 && id !== undefined;) {
      id = this.of(id).at(0);
      left--;
      sinceLandmark++;
      if (id === landmark) {
        left %= sinceLandmark;
      } else if (sinceLandmark === stride && id !== undefined) {
        landmark = id;
        sinceLandmark = 0;
        stride *= 2;
      }
    }
    return id;
  }
}
