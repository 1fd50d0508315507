const MAX_ENTRIES = 1024;

/** Remembers answers by ref name. It starts afresh when full, so a flood of names takes bounded memory. */
export class Memo<T> {
  private readonly answers = new Map<string, T>();

  constructor(private readonly compute: (name: string) => T) {}

  get(name: string): T {
    const known = this.answers.get(name);
    if (known !== undefined || this.answers.has(name)) return known as T;
    const answer = this.compute(name);
    if (this.answers.size === MAX_ENTRIES) this.answers.clear();
    this.answers.set(name, answer);
    return answer;
  }
}
