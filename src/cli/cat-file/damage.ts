// A damaged object is reported in the store's words, which name the file and the fault. For a loose
// object's header, scripts know git's words, so those are given instead or as well.
import { PacklensError } from '../../errors';
import { toByteString } from '../../byte-string';
import { Fatal, report } from '../diagnostics';

const LOOSE_FILE = /[/\\]([0-9a-f]{2})[/\\]([0-9a-f]{38}|[0-9a-f]{62})$/;

/** Runs `read`. `complaint` is what git dies with if it cannot learn the object's type. */
export function inGitsWords<T>(read: () => T, complaint?: string): T {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof PacklensError) || error.code !== 'CORRUPT' || error.file === undefined)
      throw error;
    const looseId = LOOSE_FILE.exec(error.file)?.slice(1).join('');
    const reason = error.message.slice(error.file.length);
    if (looseId && reason.includes('invalid object type')) throw new Fatal('invalid object type');
    if (complaint === undefined) throw error;
    if (looseId && reason.includes('header too long')) {
      report(`error: header for ${looseId} too long, exceeds 32 bytes`);
    } else {
      if (reason.includes('dictionary')) report('error: inflate: needs dictionary');
      if (looseId) report(`error: unable to unpack ${looseId} header`);
      report(`error: ${toByteString(error.message)}`);
    }
    throw new Fatal(complaint);
  }
}
