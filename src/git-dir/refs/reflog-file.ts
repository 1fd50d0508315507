// `logs/<ref name>` has a line for each change, oldest first:
//
//   <old hex id> <new hex id> <name> <<email>> <seconds> <+hhmm>[\t<message>]
import type { Buffer } from 'node:buffer';
import { MAX_TEXT_BYTES } from '../files';
import type { ReflogEntry } from './types';

const NEWLINE = 0x0a;
const LINE = /^([0-9a-fA-F]+) ([0-9a-fA-F]+) ([^>]*>) +(\d+) ([-+]\d{4})\t?/;

/** Newest first. As git does, it passes over lines that are malformed or not yet complete. */
export function* parseReflog(bytes: Buffer, hexLength: number): Generator<ReflogEntry> {
  for (let end = bytes.lastIndexOf(NEWLINE); end > 0;) {
    const start = bytes.lastIndexOf(NEWLINE, end - 1) + 1;
    const line = bytes.toString('latin1', start, Math.min(end, start + MAX_TEXT_BYTES));
    end = start - 1;
    const match = LINE.exec(line);
    if (!match) continue;
    const [fields, oldId, newId, identity, time, zone] = match;
    if (oldId.length !== hexLength || newId.length !== hexLength || Number(time) === 0) continue;
    yield {
      oldId: oldId.toLowerCase(),
      newId: newId.toLowerCase(),
      identity,
      time: Number(time),
      zone: Number(zone) || 0,
      message: line.slice(fields.length),
    };
  }
}
