// The bases that a thin pack takes from its user.
import { PacklensError } from '../../errors';
import { isBytes } from '../../expect';
import { typeCode, TypeCode } from '../../object-type';
import { HeldObject } from '../sources/copy';
import { ObjectHasher, type RawObject } from '../object-header';
import type { Settings } from '../settings';
import type { BaseSource } from '../types';

export function checkBaseSource(source: BaseSource | undefined): void {
  if (source !== undefined && typeof source?.read !== 'function') {
    throw new TypeError('Expected bases to be an object with a read(id) method');
  }
}

export class ThinBases {
  /** They are kept, so that the pack stays readable after their source is closed. */
  readonly held: Map<string, HeldObject> = new Map();

  constructor(
    private readonly settings: Settings,
    private readonly source: BaseSource | undefined,
  ) {}

  fetch(id: string): RawObject | undefined {
    let given: ReturnType<BaseSource['read']>;
    try {
      given = this.source?.read(id);
    } catch (error) {
      if ((error as { code?: unknown } | null)?.code !== 'NOT_FOUND') throw error;
    }
    if (given === undefined || given === null) return undefined;
    const type = typeCode(given.type);
    if (type === TypeCode.None || !isBytes(given.data)) {
      throw new TypeError(`Expected bases.read('${id}') to return { type, data } synchronously`);
    }
    const object = { type, data: Buffer.from(given.data) };
    const mismatch = new ObjectHasher(this.settings, type, object.data.length)
      .update(object.data)
      .mismatch(id);
    if (mismatch !== undefined)
      throw new PacklensError('CORRUPT', `a base from \`bases\` is wrong: ${mismatch}`, { id });
    this.held.set(id, new HeldObject(`base ${id}`, object));
    return object;
  }
}
