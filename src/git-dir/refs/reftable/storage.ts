// The `reftable` format: `reftable/tables.list` names a stack of tables, one a line, oldest first.
//
// A table never changes. git adds or compacts tables, replaces the list, and only then removes the
// tables that the list no longer names. So a table that is gone means that there is a newer list.
import { fileError } from '../../../errors';
import { fromByteString } from '../../../byte-string';
import { readText } from '../../files';
import type { FilePath } from '../../files';
import { refPath } from '../loose-refs';
import { Memo } from '../memo';
import { overlay } from '../overlay';
import { FileReplaced, LiveFile, openPaged } from '../paged-file';
import type { ReflogEntry, RefRecord, RefStorage, RefValue } from '../types';
import { DELETED } from './records';
import { Table } from './table';
import type { TableRecord } from './table';

const MAX_LIST_BYTES = 16 * 2 ** 20;

/** The tables of one version of the list. */
class Stack {
  readonly values = new Memo((name) => this.find(name));

  constructor(private readonly newestFirst: Table[]) {}

  /** What the tables together say, with deletions applied. */
  merge<T>(recordsOf: (table: Table) => TableRecord<T>[]): (readonly [string, T])[] {
    const merged = this.newestFirst.reduce<TableRecord<T>[]>(
      (newer, table) => overlay(newer, recordsOf(table)),
      [],
    );
    return merged.filter((record): record is readonly [string, T] => record[1] !== DELETED);
  }

  private find(name: string): RefValue | undefined {
    for (const table of this.newestFirst) {
      const [record] = table.refs(name, 1);
      if (record?.[0] === name) return record[1] ?? undefined;
    }
    return undefined;
  }
}

export class ReftableStorage implements RefStorage {
  private readonly listPath: FilePath;
  private readonly stack: LiveFile<Stack>;

  constructor(
    private readonly dir: FilePath,
    private readonly idLength: number,
  ) {
    this.listPath = refPath(dir, 'reftable/tables.list');
    this.stack = new LiveFile(this.listPath, (whole) => this.load(whole));
  }

  read(name: string): RefValue | undefined {
    return this.stack.ask((stack) => stack.values.get(name));
  }

  list(prefix: string): RefRecord[] {
    return this.stack.ask((stack) => stack.merge((table) => table.refs(prefix))) ?? [];
  }

  checkingLast<R>(questions: () => R): R | undefined {
    return this.stack.checkingLast(questions);
  }

  hasReflog(name: string): boolean {
    return this.logs(name).length > 0;
  }

  /** An entry with two null ids only marks that an empty log exists. */
  reflog(name: string): ReflogEntry[] {
    return this.logs(name).filter(({ oldId, newId }) => /[^0]/.test(oldId + newId));
  }

  private logs(name: string): ReflogEntry[] {
    const records = this.stack.ask((stack) => stack.merge((table) => table.logs(name))) ?? [];
    return records.map(([, entry]) => entry);
  }

  private load(whole: boolean): Stack | undefined {
    const list = readText(this.listPath, MAX_LIST_BYTES);
    if (list === undefined) return undefined;
    const corrupt = (reason: string): Error =>
      fileError('CORRUPT', String(this.listPath), fromByteString(reason));
    const names = list.split('\n');
    if (names.pop() !== '') throw corrupt('its last line is cut short');
    const open = (name: string): Table => {
      if (/[/\\\0]/.test(name)) throw corrupt(`${JSON.stringify(name)} is not the name of a table`);
      const path = refPath(this.dir, `reftable/${name}`);
      const bytes = openPaged(path, whole);
      if (bytes) return new Table(bytes, String(path), this.idLength);
      if (readText(this.listPath, MAX_LIST_BYTES) !== list) throw new FileReplaced();
      throw corrupt(`the table ${JSON.stringify(name)} does not exist`);
    };
    // Newest first, since those are the likeliest to be compacted away in the meantime.
    return new Stack([...new Set(names.reverse())].filter(Boolean).map(open));
  }
}
