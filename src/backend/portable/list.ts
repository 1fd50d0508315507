// A list of operations on its way. It runs in WebAssembly as far as it can. JavaScript takes each operation, with
// its links, that cannot or must be done in slices, and all of them where there is no WebAssembly.
import { CALLER, Field, Op, type OpList } from '../ops';
import { Block, liesWithin, type Contents, type Range } from './contents';
import { inflateNow, type PlainWork } from './plain/inflate';
import { performWithLinks } from './plain/perform';
import type { Regions } from './regions';

export class List {
  /** The first operation that has not run. */
  next = 0;
  /** What a submitted list names, by region. Holding it lets a region be released while the list waits. */
  private held: Map<number, Contents> | undefined = undefined;

  constructor(
    readonly regions: Regions,
    readonly ops: OpList,
    private readonly caller: Block,
  ) {
    const { fields, count } = ops;
    let written = 0;
    for (let at = 0; at < count * Field.Count; at += Field.Count) {
      if (fields[at + Field.Target] !== CALLER) written += fields[at + Field.TargetLength] || 0;
    }
    regions.engine.bytesWritten += written;
  }

  get isDone(): boolean {
    return this.next >= this.ops.count;
  }

  contentsOf(id: number): Contents | undefined {
    return id === CALLER ? this.caller : (this.held ?? this.regions.table).get(id);
  }

  /** The range that the three fields from `at` on name, if there is such a one. */
  rangeAt(at: number): Range | undefined {
    const { fields } = this.ops;
    const contents = this.contentsOf(fields[at]);
    const offset = fields[at + 1];
    const length = fields[at + 2];
    return contents && liesWithin(offset, length, contents.size) ? { contents, offset, length } : undefined;
  }

  hold(): this {
    const { fields, count } = this.ops;
    const held = new Map<number, Contents>();
    for (const field of [Field.Source, Field.Target]) {
      for (let at = field, last = CALLER; at < count * Field.Count; at += Field.Count) {
        if (fields[at] === last || fields[at] === CALLER) continue;
        last = fields[at];
        const contents = held.has(last) ? undefined : this.regions.table.get(last);
        if (contents) held.set(last, contents);
      }
    }
    for (const contents of held.values()) contents.users++;
    this.held = held;
    return this;
  }

  /** Keeps the views that JavaScript takes valid while other code runs. */
  pin(): void {
    for (const contents of this.held?.values() ?? []) if (contents instanceof Block) contents.pin();
  }

  letGo(): void {
    for (const contents of this.held?.values() ?? []) this.regions.letGo(contents);
    this.held?.clear();
  }

  /** Runs as much as it can, or a brief part if `isSliced`. False if the next operation is for JavaScript. */
  runInWasm(isSliced: boolean): boolean {
    const first = this.next;
    this.next = this.regions.engine.steps?.run(this, isSliced) ?? first;
    return this.next > first;
  }

  /** The next operation, with its links. It may be abandoned, and begun again. */
  *runInJavaScript(): PlainWork {
    const { fields, count } = this.ops;
    let last = this.next;
    while (last < count - 1 && fields[last * Field.Count + Field.Op] === Op.Link) last++;
    yield* performWithLinks(this, this.next, last);
    return (this.next = last + 1);
  }

  /** Runs all that is left, and returns the number of failures. */
  finish(): number {
    while (!this.isDone) {
      if (this.runInWasm(false)) continue;
      const work = this.runInJavaScript();
      for (let state = work.next(); !state.done;)
        state = work.next(state.value ? inflateNow(state.value) : 0);
    }
    const { fields, count } = this.ops;
    let failures = 0;
    for (let at = Field.Result; at < count * Field.Count; at += Field.Count) if (fields[at] < 0) failures++;
    return failures;
  }
}
